import { useState } from "preact/hooks";
import type { Details } from "../../serve/page/protocol.js";
import { askText, urlOf } from "../api.js";
import { drafts } from "../drafts.js";
import { useLoaded, useWindowEvent } from "../hooks.js";
import { Button, Segments } from "../parts/controls.js";
import { Waiting } from "../parts/notes.js";
import { useSession } from "../session.js";
import { CodeEditor } from "./code-editor.js";
import { SIDES } from "./hex.js";
import { parseTable, TableEditor } from "./table-editor.js";
import { useVersions } from "./versions.js";

export function TextFile({ details }: { details: Details }) {
  const { path, category } = details;
  const { write, act, revision } = useSession();
  const { before } = useVersions(details);
  const [wantsBefore, showBefore] = useState(false);
  const showsBefore = wantsBefore && before !== undefined;
  const saved = useLoaded(urlOf("text", { path, packed: showsBefore }), askText, revision);
  const [typed, setTyped] = useState(drafts.get(path));
  /** What was just saved stays on screen until the server's copy has come. */
  const [sent, setSent] = useState<{ text: string; over: unknown }>();
  const stored = sent?.over === saved ? sent.text : saved.value;

  const type = (text: string | undefined) => {
    if (text === undefined || text === stored) drafts.delete(path);
    else drafts.set(path, text);
    setTyped(drafts.get(path));
  };
  const save = async () => {
    if (typed === undefined || !(await act(urlOf("file", { path }), { method: "PUT", body: typed }))) return;
    setSent({ text: typed, over: saved });
    if (drafts.get(path) === typed) type(undefined);
  };
  useWindowEvent("keydown", (event) => {
    if (!write || !(event.ctrlKey || event.metaKey) || event.key !== "s") return;
    event.preventDefault();
    void save();
  });

  const text = showsBefore ? stored : (typed ?? stored);
  const onChange = write && !showsBefore ? type : undefined;
  const table = category === "text" && text !== undefined ? parseTable(text) : undefined;
  return (
    <>
      {write && (
        <div class="controls">
          <Button kind="primary" icon="check" title="Ctrl+S" disabled={typed === undefined} onClick={save}>
            Save
          </Button>
          <Button icon="undo" disabled={typed === undefined} onClick={() => type(undefined)}>
            Revert
          </Button>
          {before && <Segments label="Version" options={SIDES} value={showsBefore} onChange={showBefore} />}
          <small>{typed === undefined ? "Click in the text to change it" : "Not saved yet"}</small>
        </div>
      )}
      {text === undefined && <Waiting error={saved.error} />}
      {table && <TableEditor table={table} onChange={onChange} />}
      {text !== undefined && !table && <CodeEditor label={details.name} text={text} onChange={onChange} />}
    </>
  );
}
