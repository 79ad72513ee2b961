import type { Mod } from "../serve/page/protocol.js";
import { plural } from "../util/text.js";
import { chooseFiles, install } from "./actions.js";
import { urlOf } from "./api.js";
import { Button } from "./parts/controls.js";
import { Icon } from "./parts/icon.js";
import { Empty, Note } from "./parts/notes.js";
import { addressOf } from "./route.js";
import { useSession } from "./session.js";

const WHEN = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export function Mods() {
  const session = useSession();
  const { mods, pending, write, act } = session;
  const isFree = write && pending.length === 0;
  return (
    <div class="sheet">
      <header>
        <div>
          <h1>Mods</h1>
          <p>Every mod and every repack has a switch. Where two change the same thing, the higher one wins.</p>
        </div>
        {write && (
          <Button
            icon="undo"
            disabled={!isFree || mods.length === 0}
            title="Take back the last repack, installation or switch"
            onClick={() => act(urlOf("undo"), { label: "Undoing" })}
          >
            Undo
          </Button>
        )}
      </header>
      {write && pending.length > 0 && (
        <Note kind="warning">
          Repack or discard <a href={addressOf({ screen: "changes" })}>your {plural(pending.length, "change")}</a>{" "}
          before you install or switch mods.
        </Note>
      )}
      {write && (
        <button
          type="button"
          class="install"
          disabled={!isFree}
          onClick={() => chooseFiles(".zip", true, (zips) => install(session, zips))}
        >
          <Icon name="upload" />
          <strong>Install a mod</strong>
          <span>Drop its zip anywhere on this page, or click to choose one</span>
        </button>
      )}
      {mods.length === 0 ? (
        <Empty icon="layers" title="No mods yet">
          evrfs has changed nothing in this game.
        </Empty>
      ) : (
        <ul class="cards" aria-label="Mods">
          {mods.toReversed().map((mod) => (
            <Entry key={mod.number} mod={mod} isFree={isFree} />
          ))}
        </ul>
      )}
    </div>
  );
}

function Entry({ mod, isFree }: { mod: Mod; isFree: boolean }) {
  const { mods, act } = useSession();
  const { number, state, files, time, hiddenBy } = mod;
  const isOn = state === "on";
  const hiders = mods.filter((other) => hiddenBy.includes(other.number)).map(titleOf);
  const flip = () =>
    act(urlOf(isOn ? "undo" : "redo", { number }), { label: `Switching ${titleOf(mod)} ${isOn ? "off" : "on"}` });
  return (
    <li class={isOn ? "" : "off"}>
      <span class="emblem">
        <Icon name={mod.name === undefined ? "pencil" : "layers"} />
      </span>
      <div class="grow">
        <strong>{titleOf(mod)}</strong>
        <small>
          {plural(files, "file")} · {WHEN.format(new Date(time))}
          {hiders.length > 0 && ` · overridden in part by ${hiders.join(", ")}`}
        </small>
        {state === "lost" && (
          <Note kind="warning">A game update or another tool removed this. Switch it on to bring it back.</Note>
        )}
      </div>
      <button
        type="button"
        class="switch"
        role="switch"
        aria-checked={isOn}
        aria-label={titleOf(mod)}
        disabled={!isFree}
        onClick={flip}
      />
    </li>
  );
}

function titleOf({ name, number }: Mod): string {
  return name ?? `Your edits, repack ${number}`;
}
