import type { ComponentChildren } from "preact";
import type { Loaded } from "../hooks.js";
import { Icon, type IconName } from "./icon.js";

export function Note({ kind, children }: { kind?: "warning" | "error"; children: ComponentChildren }) {
  return (
    <div class={`note ${kind ?? ""}`}>
      {kind && <Icon name="warning" />}
      <div>{children}</div>
    </div>
  );
}

export function Empty({ icon, title, children }: { icon: IconName; title: string; children?: ComponentChildren }) {
  return (
    <div class="empty">
      <Icon name={icon} />
      <h2>{title}</h2>
      <p>{children}</p>
    </div>
  );
}

/** Stands in for what has not loaded, or will not. */
export function Waiting({ error }: Loaded<unknown>) {
  return error === undefined ? (
    <div class="empty">
      <progress aria-label="Loading" />
    </div>
  ) : (
    <Empty icon="warning" title="This cannot be shown">
      {error}
    </Empty>
  );
}
