import { useEffect, useState } from "preact/hooks";
import { Browser } from "./browse/browser.js";
import { type Filter, useCategories } from "./browse/categories.js";
import { Changes } from "./changes.js";
import { DropZone } from "./drop-zone.js";
import { Mods } from "./mods.js";
import { ActivityDialog, QuestionDialog, Toasts } from "./parts/dialogs.js";
import { Empty } from "./parts/notes.js";
import { go, useRoute } from "./route.js";
import { SCREENS } from "./screens.js";
import { SessionContext, useConnection } from "./session.js";
import { Sidebar } from "./sidebar.js";
import { TopBar } from "./top-bar.js";
import { Viewer } from "./viewer/viewer.js";

export function App() {
  const { session, isGone, activity, toasts, dismiss, question, closeQuestion } = useConnection();
  const stopped = (
    <Empty icon="power" title="evrfs has stopped">
      To go on, start it again. It will have a new address.
    </Empty>
  );
  if (!session) return isGone ? stopped : null;
  return (
    <SessionContext.Provider value={session}>
      <Workbench />
      <Toasts toasts={toasts} onDismiss={dismiss} />
      {question && <QuestionDialog question={question} onClose={closeQuestion} />}
      {activity && !isGone && <ActivityDialog activity={activity} />}
      {isGone && <div class="curtain">{stopped}</div>}
    </SessionContext.Provider>
  );
}

function Workbench() {
  const { screen, path } = useRoute();
  const [query, setQuery] = useState("");
  const [groups, setGroups] = useState<Filter["groups"]>({});
  const category = screen === "changes" || screen === "mods" ? undefined : screen;
  const categories = useCategories(category, { query, groups });
  useEffect(() => {
    document.title = `${path?.split("/").at(-1) ?? SCREENS[screen].title} · evrfs`;
  }, [screen, path]);

  const search = (text: string) => {
    setQuery(text);
    if (!category || path) go({ screen: category ?? "textures" });
  };
  return (
    <div class="workbench">
      <TopBar query={query} onSearch={search} />
      <Sidebar screen={screen} categories={categories} />
      <main>
        {/* It stays beneath an open file, to keep its place. */}
        <div class={path ? "screen covered" : "screen"} inert={path !== undefined}>
          {category && (
            <Browser
              key={category}
              category={category}
              categories={categories}
              filter={{ query, groups }}
              opened={path}
              onGroup={(group) => setGroups({ ...groups, [category]: group })}
            />
          )}
          {screen === "changes" && <Changes />}
          {screen === "mods" && <Mods />}
        </div>
        {path && <Viewer screen={screen} path={path} rows={(category && categories[category].found) || []} />}
      </main>
      <DropZone screen={screen} opened={path} />
    </div>
  );
}
