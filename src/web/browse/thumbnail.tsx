import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { urlOf } from "../api.js";
import { Icon } from "../parts/icon.js";
import { useSession } from "../session.js";

interface Props {
  readonly path: string;
  /** As the game has it, whatever is pending. */
  readonly packed?: boolean;
  /** It may be out of sight again before it would arrive. */
  readonly wait?: boolean;
}

export function Thumbnail({ path, packed, wait }: Props) {
  const session = useSession();
  const isEdited = !packed && session.pendingAt.has(path);
  const url = urlOf("thumbnail", { path, packed: !isEdited, v: isEdited ? session.revision : session.packed });
  const [failed, setFailed] = useState<string>();
  const image = useRef<HTMLImageElement>(null);
  const isAsked = useRef(false);
  isAsked.current ||= !wait;
  useLayoutEffect(() => {
    const element = image.current;
    // Only this takes an unanswered request out of the browser's queue.
    return () => element?.removeAttribute("src");
  }, []);
  return (
    <span class="thumbnail">
      <img
        ref={image}
        src={isAsked.current ? url : undefined}
        hidden={!isAsked.current || failed === url}
        alt=""
        draggable={false}
        decoding="async"
        onLoad={({ currentTarget: it }) => it.toggleAttribute("data-tall", it.naturalHeight > it.naturalWidth)}
        onError={() => setFailed(url)}
      />
      {failed === url && <Icon name="picture" label="no preview" />}
    </span>
  );
}
