import { useRef, useState } from "preact/hooks";
import { install, replace } from "./actions.js";
import { useWindowEvent } from "./hooks.js";
import { go, type Screen } from "./route.js";
import { useSession } from "./session.js";

const READ_ONLY = "This evrfs is read-only. To make changes, start it with --write.";

/** A zip may be dropped anywhere. Any other file replaces the asset that it lands on, or the one that is open. */
export function DropZone({ screen, opened }: { screen: Screen; opened: string | undefined }) {
  const session = useSession();
  const [hint, setHint] = useState<string>();
  const marked = useRef<HTMLElement | null>(null);
  const mark = (element: HTMLElement | null) => {
    if (element === marked.current) return;
    marked.current?.toggleAttribute("data-target", false);
    element?.toggleAttribute("data-target", true);
    marked.current = element;
  };
  const clear = () => {
    mark(null);
    setHint(undefined);
  };
  const assetUnder = ({ target }: DragEvent) =>
    target instanceof Element ? target.closest<HTMLElement>("[data-path]") : null;

  useWindowEvent("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    // A file's name is kept from the page until it is dropped.
    const isZip = [...event.dataTransfer.items].some(({ type }) => type.includes("zip"));
    const asset = isZip ? null : assetUnder(event);
    const name = (asset?.dataset.path ?? opened)?.split("/").at(-1);
    mark(asset);
    if (!session.write) setHint(READ_ONLY);
    else if (isZip) setHint("Drop to install this mod");
    else setHint(name ? `Drop to replace ${name}` : "Drop it on the asset to replace");
  });
  useWindowEvent("dragleave", (event) => event.relatedTarget ?? clear());
  useWindowEvent("drop", async (event) => {
    const files = [...(event.dataTransfer?.files ?? [])];
    const [file] = files;
    if (!file) return;
    event.preventDefault();
    clear();
    const path = assetUnder(event)?.dataset.path ?? opened;
    const refuse = (summary: string) => session.tell({ summary, isError: true });
    if (!session.write) return refuse(READ_ONLY);
    if (files.every(({ name }) => /\.(?:zip|rar|7z)$/i.test(name))) {
      go({ screen: "mods" });
      return install(session, files);
    }
    if (files.length > 1)
      return refuse("Drop one file at a time on the asset that it replaces, or drop a mod as a zip.");
    if (path === undefined) return refuse(`Drop ${file.name} on the asset that it replaces. A mod must be a zip.`);
    if (await replace(session, path, file)) go({ screen, path });
  });
  return hint ? (
    <div class="drop-zone">
      <span>{hint}</span>
    </div>
  ) : null;
}
