import { useState } from "preact/hooks";
import type { Channels, Details } from "../../serve/page/protocol.js";
import { ask, messageOf, urlOf } from "../api.js";
import { Segments, Select } from "../parts/controls.js";
import { Waiting } from "../parts/notes.js";
import { useVersions } from "./versions.js";

/** A larger mip is shown when it is asked for: the longest side in the game is 13,180. */
const LONGEST_AT_FIRST = 4096;
const CHANNELS: [Channels, string][] = [
  ["rgba", "RGBA"],
  ["rgb", "RGB"],
  ["r", "R"],
  ["g", "G"],
  ["b", "B"],
  ["a", "Alpha"],
];
const ZOOMS: [number, string][] = [
  [0, "Fit"],
  [1, "100%"],
  [4, "400%"],
];

/** Kept from one texture to the next. */
let lastChannels: Channels = "rgba";

interface Props {
  readonly details: Details;
  readonly picture: NonNullable<Details["picture"]>;
  readonly onLayer: (path: string) => void;
}

export function Texture({ details, picture: { width, height, mips }, onLayer }: Props) {
  const { before, now } = useVersions(details);
  const [channels, setChannels] = useState(lastChannels);
  const [zoom, setZoom] = useState(0);
  const fitting = Math.max(0, Math.ceil(Math.log2(Math.max(width, height) / LONGEST_AT_FIRST)));
  const [chosenMip, setMip] = useState(fitting);
  const mip = Math.min(chosenMip, mips - 1);
  const side = (full: number, level: number) => Math.max(1, full >> level);
  lastChannels = channels;
  return (
    <>
      <div class="controls">
        <Segments label="Channels" options={CHANNELS} value={channels} onChange={setChannels} />
        <Segments label="Zoom" options={ZOOMS} value={zoom} onChange={setZoom} />
        {mips > 1 && (
          <Select
            label="Mip"
            options={Array.from({ length: mips }, (_, at) => [
              at,
              `Mip ${at}: ${side(width, at)} × ${side(height, at)}`,
            ])}
            value={mip}
            onChange={setMip}
          />
        )}
        {details.layers && (
          <Select
            label="Layer"
            options={details.layers.map((path, layer) => [path, `Layer ${layer}`])}
            value={details.path}
            onChange={onLayer}
          />
        )}
      </div>
      <div class="versions">
        {[before, now].map(
          (version) =>
            version && (
              <Picture
                key={version.query.packed}
                url={urlOf("picture", { ...version.query, mip, channels })}
                name={details.name}
                caption={version.caption}
                zoom={zoom}
              />
            ),
        )}
      </div>
    </>
  );
}

function Picture({ url, name, caption, zoom }: { url: string; name: string; caption?: string; zoom: number }) {
  const [size, setSize] = useState<{ width: number; height: number }>();
  const [failure, setFailure] = useState<{ url: string; error: string }>();
  // An image is not told why it failed.
  const explain = () => ask(url).catch((error) => setFailure({ url, error: messageOf(error) }));
  const error = failure?.url === url ? failure.error : undefined;
  const isShown = size && error === undefined;
  const fit = size && `min(100cqw - 32px, (100cqh - 32px) * ${size.width / size.height})`;
  return (
    <figure>
      {caption && (
        <figcaption>
          {caption}{" "}
          {isShown && (
            <small>
              {size.width} × {size.height}
            </small>
          )}
        </figcaption>
      )}
      <div class="canvas">
        {!isShown && <Waiting error={error} />}
        <img
          src={url}
          alt={caption ?? name}
          hidden={!isShown}
          draggable={false}
          class={zoom > 0 || (size && Math.max(size.width, size.height) <= 256) ? "pixels" : ""}
          style={{ width: zoom > 0 && size ? `${size.width * zoom}px` : fit }}
          onLoad={({ currentTarget: image }) => setSize({ width: image.naturalWidth, height: image.naturalHeight })}
          onError={explain}
        />
      </div>
    </figure>
  );
}
