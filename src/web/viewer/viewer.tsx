import { useLayoutEffect, useRef } from "preact/hooks";
import type { Details, Row } from "../../serve/page/protocol.js";
import { askJson, urlOf } from "../api.js";
import { isOfRow } from "../browse/categories.js";
import { useLoaded, useShortcuts } from "../hooks.js";
import { Button } from "../parts/controls.js";
import { Note, Waiting } from "../parts/notes.js";
import { go, type Screen } from "../route.js";
import { SCREENS } from "../screens.js";
import { useSession } from "../session.js";
import { Hex } from "./hex.js";
import { Panel } from "./panel.js";
import { Sound } from "./sound.js";
import { TextFile } from "./text-file.js";
import { Texture } from "./texture.js";

/** One file, above the screen that it was opened from. `rows` are its neighbours there. */
export function Viewer({ screen, path, rows }: { screen: Screen; path: string; rows: readonly Row[] }) {
  const { revision, pendingAt } = useSession();
  const { value: details, error } = useLoaded(urlOf("details", { path }), askJson<Details>, revision);
  const section = useRef<HTMLElement>(null);
  useLayoutEffect(() => section.current?.focus(), []);

  const position = rows.findIndex((row) => isOfRow(row, path));
  const stepBy = (step: number) => {
    const row = position < 0 ? undefined : rows[position + step];
    return row && (() => go({ screen, path: row.path }));
  };
  const [close, previous, next] = [() => go({ screen }), stepBy(-1), stepBy(1)];
  useShortcuts({ Escape: close, ArrowLeft: previous, ArrowRight: next });
  return (
    <section ref={section} class="viewer" tabIndex={-1} aria-label={path}>
      <header class="toolbar">
        <Button icon="left" title="Back (Esc)" onClick={close}>
          {SCREENS[screen].title}
        </Button>
        <h1>{details?.name ?? rows[position]?.name ?? path.split("/").at(-1)}</h1>
        {details && pendingAt.has(details.path) && <span class="chip edited">edited</span>}
        <span class="grow" />
        <Button icon="left" title="Previous (←)" disabled={!previous} onClick={previous} />
        <Button icon="right" title="Next (→)" disabled={!next} onClick={next} />
      </header>
      <div class="stage">
        {details ? <Stage key={path} details={details} screen={screen} /> : <Waiting error={error} />}
      </div>
      {details ? <Panel details={details} /> : <aside class="panel" />}
    </section>
  );
}

function Stage({ details, screen }: { details: Details; screen: Screen }) {
  const { category, picture } = details;
  if (picture) return <Texture details={details} picture={picture} onLayer={(path) => go({ screen, path })} />;
  if (category === "json" || category === "text") return <TextFile details={details} />;
  if (category === "sounds") return <Sound details={details} />;
  return (
    <>
      {category === "textures" && (
        <Note>HDR and signed textures have no preview. Download this one, or edit it, as a DDS.</Note>
      )}
      <Hex details={details} />
    </>
  );
}
