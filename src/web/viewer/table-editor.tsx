import { useMemo, useState } from "preact/hooks";
import { formatCount } from "../../util/text.js";
import { Button } from "../parts/controls.js";

const AT_A_TIME = 200;

type Table = Readonly<Record<string, string>>;

/** Undefined for a file that only the plain editor can show as it was saved, such as one with comments. */
export function parseTable(text: string): Table | undefined {
  try {
    const table = JSON.parse(text);
    return !Array.isArray(table) && Object.values(table).every((each) => typeof each === "string") ? table : undefined;
  } catch {
    return undefined;
  }
}

export function TableEditor({ table, onChange }: { table: Table; onChange: ((text: string) => void) | undefined }) {
  const [query, setQuery] = useState("");
  const [most, setMost] = useState(AT_A_TIME);
  // Not searched again on each edit, or a line would vanish while the word that found it is being changed.
  const keys = useMemo(() => {
    const wanted = query.toLowerCase();
    return Object.keys(table).filter((key) => `${key} ${table[key]}`.toLowerCase().includes(wanted));
  }, [query, Object.keys(table).length]);
  const change = (key: string, text: string) => onChange?.(`${JSON.stringify({ ...table, [key]: text }, null, 2)}\n`);
  return (
    <div class="table">
      <div class="row">
        <input
          type="search"
          class="grow"
          aria-label="Find in this text"
          placeholder="Find in this text"
          value={query}
          onInput={({ currentTarget }) => setQuery(currentTarget.value)}
        />
        <small>{formatCount(keys.length)} found</small>
      </div>
      {keys.slice(0, most).map((key) => (
        <label key={key}>
          <code>{key}</code>
          <textarea
            rows={table[key]?.split("\n").length}
            spellcheck={false}
            readOnly={!onChange}
            value={table[key]}
            onInput={({ currentTarget }) => change(key, currentTarget.value)}
          />
        </label>
      ))}
      {keys.length > most && <Button onClick={() => setMost(most + AT_A_TIME)}>Show more</Button>}
    </div>
  );
}
