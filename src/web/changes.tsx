import type { PendingFile } from "../serve/page/protocol.js";
import { discard } from "./actions.js";
import { urlOf } from "./api.js";
import { Thumbnail } from "./browse/thumbnail.js";
import { Button } from "./parts/controls.js";
import { Icon } from "./parts/icon.js";
import { Empty, Note } from "./parts/notes.js";
import { addressOf } from "./route.js";
import { SCREENS } from "./screens.js";
import { useSession } from "./session.js";

/** A copy into the WebDAV folder can leave thousands. */
const MOST_SHOWN = 300;
const FEW = 10;

export function Changes() {
  const session = useSession();
  const { pending, scratch, warnings, write, act } = session;
  const troubleFirst = pending.toSorted((a, b) => Number(!a.problem) - Number(!b.problem));
  return (
    <div class="sheet">
      <header>
        <div>
          <h1>Changes</h1>
          <p>Your edits wait here. The game sees them once you press Repack, and you can undo that under Mods.</p>
        </div>
        {write && pending.length > 0 && (
          <Button icon="trash" onClick={() => discard(session)}>
            Discard all
          </Button>
        )}
      </header>
      {pending.length === 0 ? (
        <Empty icon="check" title="Nothing is waiting">
          {write ? "Open an asset and press Edit, or drop a file on it." : "To make changes, start evrfs with --write."}
        </Empty>
      ) : (
        <ul class="cards" aria-label="Pending changes">
          {troubleFirst.slice(0, MOST_SHOWN).map((file) => (
            <Change key={file.path} file={file} />
          ))}
          {pending.length > MOST_SHOWN && <li>and {pending.length - MOST_SHOWN} more</li>}
        </ul>
      )}
      {warnings.length > 0 && (
        <section>
          <header>
            <h2>Warnings</h2>
            <Button onClick={() => act(urlOf("warnings/clear"))}>Clear</Button>
          </header>
          {warnings.map((warning) => (
            <Note key={warning} kind="warning">
              {warning}
            </Note>
          ))}
        </section>
      )}
      {scratch.length > 0 && (
        <details open={scratch.length <= FEW}>
          <summary>Files that are no assets, and are never packed</summary>
          <ul>
            {scratch.map((line) => (
              <li key={line}>{line}</li>
            ))}
          </ul>
        </details>
      )}
    </div>
  );
}

function Change({ file: { path, category, kind, problem } }: { file: PendingFile }) {
  const session = useSession();
  const steps = path.split("/");
  return (
    <li data-path={path}>
      {category === "textures" && kind === "changed" ? (
        <span class="pair">
          <Thumbnail path={path} packed />
          <Icon name="right" label="becomes" />
          <Thumbnail path={path} />
        </span>
      ) : (
        <span class="emblem">
          <Icon name={SCREENS[category].icon} />
        </span>
      )}
      <div class="grow">
        <a href={addressOf({ screen: "changes", path })}>{steps.slice(2).join("/")}</a>
        <small>{steps.slice(0, 2).join(" / ")}</small>
        {problem && <Note kind="error">{problem}</Note>}
      </div>
      <span class="chip">{kind}</span>
      {session.write && (
        <Button icon="trash" onClick={() => discard(session, path)}>
          Discard
        </Button>
      )}
    </li>
  );
}
