import { CATEGORIES } from "../serve/page/protocol.js";
import { formatCount, listSome, plural } from "../util/text.js";
import { repack } from "./actions.js";
import { urlOf } from "./api.js";
import type { Categories } from "./browse/categories.js";
import { drafts } from "./drafts.js";
import { Button } from "./parts/controls.js";
import { Icon } from "./parts/icon.js";
import { addressOf, type Screen } from "./route.js";
import { SCREENS } from "./screens.js";
import { type Session, useSession } from "./session.js";

const { dataset } = document.documentElement;
dataset.theme = localStorage.getItem("theme") ?? "";

export function Sidebar({ screen, categories }: { screen: Screen; categories: Categories }) {
  const session = useSession();
  const { pending, warnings, mods, data, output } = session;
  const link = (to: Screen, count?: number, needsLook = false) => (
    <a key={to} href={addressOf({ screen: to })} aria-current={to === screen ? "page" : undefined}>
      <Icon name={SCREENS[to].icon} />
      <span class="label">{SCREENS[to].title}</span>
      {needsLook && <Icon name="warning" label="has warnings" />}
      <span class="count">{count === undefined ? "" : formatCount(count)}</span>
    </a>
  );
  return (
    <nav class="sidebar">
      <h2>Browse</h2>
      {CATEGORIES.map((category) => link(category, categories[category].found?.length))}
      <h2>Modding</h2>
      {link("changes", pending.length, warnings.length > 0 || pending.some(({ problem }) => problem))}
      {link("mods", mods.filter(({ state }) => state === "on").length)}
      <footer>
        <p title="The game's data">{data}</p>
        {output && <p>Changes go to {output}</p>}
        <div class="row">
          <Button icon="moon" title="Light or dark" onClick={switchTheme} />
          <Button icon="power" onClick={() => quit(session)}>
            Quit
          </Button>
        </div>
      </footer>
    </nav>
  );
}

function switchTheme(): void {
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
  localStorage.setItem("theme", dataset.theme);
}

function quit(session: Session): void {
  const { pending, repacksAtEnd, confirm, act } = session;
  const mustRepack = repacksAtEnd && pending.length > 0;
  const outcome = mustRepack
    ? `${plural(pending.length, "change")} will be put into the game first.`
    : "This page will stop working. Nothing that you saved is lost.";
  const unsaved = [...drafts.keys()].map((path) => path.split("/").slice(2).join("/"));
  confirm({
    title: "Quit evrfs?",
    text:
      unsaved.length > 0
        ? `What you typed in ${listSome(unsaved)} is not saved, and will be lost. ${outcome}`
        : outcome,
    isDestructive: unsaved.length > 0,
    action: mustRepack ? "Repack and quit" : "Quit",
    // Repacking first lets a failure show here, while it can still be mended.
    onYes: async () => (!mustRepack || (await repack(session))) && act(urlOf("quit")),
  });
}
