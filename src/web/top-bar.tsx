import { useRef } from "preact/hooks";
import { plural } from "../util/text.js";
import { repack } from "./actions.js";
import { useShortcuts } from "./hooks.js";
import { Button } from "./parts/controls.js";
import { Icon } from "./parts/icon.js";
import { addressOf } from "./route.js";
import { useSession } from "./session.js";

export function TopBar({ query, onSearch }: { query: string; onSearch: (text: string) => void }) {
  const session = useSession();
  const { write, pending } = session;
  const input = useRef<HTMLInputElement>(null);
  useShortcuts({ "/": () => input.current?.select() });
  const enterResults = (event: KeyboardEvent) => {
    if (event.key !== "ArrowDown" && event.key !== "Enter") return;
    event.preventDefault();
    document.querySelector<HTMLElement>('.grid [tabindex="0"]')?.focus();
  };
  return (
    <header class="top-bar">
      <a class="brand" href={addressOf({ screen: "textures" })}>
        <img src="icon.svg" alt="" /> <span>evrfs</span>
      </a>
      <label class="search">
        <Icon name="search" />
        <input
          ref={input}
          type="search"
          aria-label="Search"
          placeholder="Search by name or symbol"
          spellcheck={false}
          value={query}
          onInput={(event) => onSearch(event.currentTarget.value)}
          onKeyDown={enterResults}
        />
        <kbd>/</kbd>
      </label>
      {!write && (
        <span class="chip" title="To make changes, start evrfs serve with --write">
          Read-only
        </span>
      )}
      {write && pending.length > 0 && (
        <a class="waiting" href={addressOf({ screen: "changes" })}>
          {plural(pending.length, "change")} not in the game yet
        </a>
      )}
      {write && (
        <Button
          kind="primary"
          icon="box"
          title="Put your changes into the game"
          disabled={pending.length === 0}
          onClick={() => repack(session)}
        >
          Repack
        </Button>
      )}
    </header>
  );
}
