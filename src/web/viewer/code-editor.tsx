import type { ComponentChild } from "preact";

/** Colouring more than this on each key would make typing lag. */
const MOST_COLOURED = 60_000;
const TOKEN = /("(?:[^"\\\n]|\\.)*"(?=\s*:))|("(?:[^"\\\n]|\\.)*")|-?\d[\d.eE+-]*|true|false|null/g;

interface Props {
  readonly label: string;
  readonly text: string;
  /** Absent if it cannot be changed. */
  readonly onChange: ((text: string) => void) | undefined;
}

/** A plain text area with clear letters, above the same text in colour. So undo, search and selection are the browser's. */
export function CodeEditor({ label, text, onChange }: Props) {
  const numbers = text.split("\n").map((_, line) => line + 1);
  return (
    <div class="code">
      <pre class="numbers" aria-hidden>
        {numbers.join("\n")}
      </pre>
      <pre aria-hidden>
        {text.length > MOST_COLOURED ? text : coloured(text)}
        {"\n"}
      </pre>
      <textarea
        aria-label={label}
        spellcheck={false}
        wrap="off"
        readOnly={!onChange}
        value={text}
        onInput={({ currentTarget }) => onChange?.(currentTarget.value)}
      />
    </div>
  );
}

function coloured(text: string): ComponentChild[] {
  const pieces: ComponentChild[] = [];
  let end = 0;
  for (const { 0: token, 1: key, 2: string, index } of text.matchAll(TOKEN)) {
    pieces.push(text.slice(end, index), <span class={key ? "key" : string ? "string" : "literal"}>{token}</span>);
    end = index + token.length;
  }
  return [...pieces, text.slice(end)];
}
