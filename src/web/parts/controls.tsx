import type { ComponentChildren } from "preact";
import { Icon, type IconName } from "./icon.js";

interface ButtonProps {
  readonly kind?: "primary" | "danger";
  readonly icon?: IconName;
  /** Also its name, if it has no words. */
  readonly title?: string;
  readonly disabled?: boolean;
  readonly onClick?: () => unknown;
  readonly children?: ComponentChildren;
}

export function Button({ kind, icon, children, ...rest }: ButtonProps) {
  return (
    <button type="button" class={`button ${kind ?? ""}`} aria-label={children ? undefined : rest.title} {...rest}>
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

interface ChoiceProps<T> {
  readonly label: string;
  readonly options: readonly (readonly [value: T, text: string])[];
  readonly value: T;
  readonly onChange: (value: T) => void;
}

/** For a few options, all in sight. */
export function Segments<T>({ label, options, value, onChange }: ChoiceProps<T>) {
  return (
    <fieldset class="segments" aria-label={label}>
      {options.map(([each, text]) => (
        <button key={text} type="button" aria-pressed={each === value} onClick={() => onChange(each)}>
          {text}
        </button>
      ))}
    </fieldset>
  );
}

export function Select<T>({ label, options, value, onChange }: ChoiceProps<T>) {
  return (
    <select
      aria-label={label}
      value={options.findIndex(([each]) => each === value)}
      onChange={({ currentTarget }) => onChange((options[currentTarget.selectedIndex] as [T, string])[0])}
    >
      {options.map(([, text], position) => (
        <option key={text} value={position}>
          {text}
        </option>
      ))}
    </select>
  );
}
