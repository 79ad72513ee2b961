import { useState } from "preact/hooks";
import type { Users } from "../../serve/page/protocol.js";
import { plural } from "../../util/text.js";
import { askJson, urlOf } from "../api.js";
import { useLoaded } from "../hooks.js";
import { Button } from "../parts/controls.js";
import { Note } from "../parts/notes.js";
import { addressOf } from "../route.js";

const MOST_SHOWN = 200;

/** It reads the whole game, so it waits to be asked. */
export function UsedBy({ path }: { path: string }) {
  const [tries, setTries] = useState(0);
  const { value, error } = useLoaded(tries > 0 ? urlOf("users", { path, tries }) : undefined, askJson<Users>);
  if (!value) {
    const isSearching = tries > 0 && !error;
    return (
      <>
        <Button icon="search" disabled={isSearching} onClick={() => setTries(tries + 1)}>
          {isSearching ? "Searching…" : "What uses this?"}
        </Button>
        {error && <Note kind="error">{error}</Note>}
      </>
    );
  }
  const { paths, unread } = value;
  return (
    <section class="users" aria-label="Used by">
      <strong>
        {paths.length > 0 ? `Used by ${plural(paths.length, "asset")}` : "No other asset holds its symbol"}
      </strong>
      {paths.slice(0, MOST_SHOWN).map((user) => (
        <a key={user} href={addressOf({ screen: "raw", path: user })}>
          {user.split("/")[2]}
          <small>{user.split("/")[1]}</small>
        </a>
      ))}
      {paths.length > MOST_SHOWN && <small>and {paths.length - MOST_SHOWN} more</small>}
      {unread > 0 && <Note kind="warning">{plural(unread, "asset")} could not be read.</Note>}
    </section>
  );
}
