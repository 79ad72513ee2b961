import type { Category, Details } from "../../serve/page/protocol.js";
import { chooseFiles, discard, replace } from "../actions.js";
import { urlOf } from "../api.js";
import { Button } from "../parts/controls.js";
import { Icon } from "../parts/icon.js";
import { Note } from "../parts/notes.js";
import { useSession } from "../session.js";
import { UsedBy } from "./used-by.js";

const ACCEPTED: Record<Category, string> = {
  textures: ".png,.jpg,.jpeg,.dds",
  json: ".json",
  text: ".json",
  sounds: ".wav",
  raw: "",
};

/** What can be done with a file, and what is known of it. */
export function Panel({ details: { path, category, opens, facts } }: { details: Details }) {
  const session = useSession();
  const { write, act, pendingAt } = session;
  const pending = pendingAt.get(path);
  const working = session.working.find((each) => each.path === path);
  const choose = () => chooseFiles(ACCEPTED[category], false, ([file]) => replace(session, path, file as File));
  return (
    <aside class="panel">
      <div class="actions">
        {write && opens && (
          <Button kind="primary" icon="pencil" onClick={() => act(urlOf("edit", { path }))}>
            Edit in your own program
          </Button>
        )}
        {write && (
          <Button icon="upload" title="Or drop a file on this page" onClick={choose}>
            Replace with a file…
          </Button>
        )}
        <a class="button" href={urlOf("file", { path })} download={path.split("/").at(-1)}>
          <Icon name="download" />
          Download
        </a>
        {write && pending && (
          <Button icon="trash" onClick={() => discard(session, path)}>
            Discard the change
          </Button>
        )}
      </div>
      {pending?.problem && <Note kind="error">{pending.problem}</Note>}
      {working?.problem && <Note kind="error">The last save was not taken: {working.problem}</Note>}
      {working && (
        <Note>
          Each save of this file shows up here: <code>{working.file}</code>
          <Button icon="folder" onClick={() => act(urlOf("reveal", { path }))}>
            Show the folder
          </Button>
        </Note>
      )}
      <dl>
        {facts.map(([label, value]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      <UsedBy key={path} path={path} />
    </aside>
  );
}
