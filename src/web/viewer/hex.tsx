import { useState } from "preact/hooks";
import type { Details } from "../../serve/page/protocol.js";
import { formatCount } from "../../util/text.js";
import { ask, urlOf } from "../api.js";
import { useLoaded } from "../hooks.js";
import { Button, Segments } from "../parts/controls.js";
import { Empty, Waiting } from "../parts/notes.js";
import { useVersions } from "./versions.js";

const [LINE, PAGE] = [16, 4096];

export const SIDES: [boolean, string][] = [
  [true, "Before"],
  [false, "After"],
];

export function Hex({ details }: { details: Details }) {
  const { before, now } = useVersions(details);
  const [start, setStart] = useState(0);
  const [showsBefore, showBefore] = useState(false);
  const url = urlOf("file", ((showsBefore && before) || now).query);
  const headers = { Range: `bytes=${start}-${start + PAGE - 1}` };
  const load = async () => new Uint8Array(await (await ask(url, { headers })).arrayBuffer());
  const { value: bytes, error } = useLoaded(url, load, start);
  if (details.size === 0 && !before) return <Empty icon="box" title="This asset is empty" />;

  const goTo = (offset: number) => setStart(Math.max(0, Math.min(offset, details.size - 1)) & -LINE);
  const lines = Array.from({ length: Math.ceil((bytes?.length ?? 0) / LINE) }, (_, line) => line * LINE);
  return (
    <>
      <div class="controls">
        {before && <Segments label="Version" options={SIDES} value={showsBefore} onChange={showBefore} />}
        <Button icon="left" title="Earlier bytes" disabled={start === 0} onClick={() => goTo(start - PAGE)} />
        <Button
          icon="right"
          title="Later bytes"
          disabled={start + PAGE >= details.size}
          onClick={() => goTo(start + PAGE)}
        />
        <input
          aria-label="Go to offset, in hex"
          placeholder="Go to offset (hex)"
          onChange={({ currentTarget }) => goTo(Number.parseInt(currentTarget.value, 16) || 0)}
        />
        <small>{formatCount(details.size)} bytes</small>
      </div>
      {bytes ? (
        <pre class="hex">
          {lines.map((at) => (
            <Line key={at} offset={start + at} bytes={[...bytes.subarray(at, at + LINE)]} />
          ))}
        </pre>
      ) : (
        <Waiting error={error} />
      )}
    </>
  );
}

function Line({ offset, bytes }: { offset: number; bytes: number[] }) {
  const hex = (number: number, digits: number) => number.toString(16).padStart(digits, "0");
  const pairs = bytes.map((byte, at) => `${at === LINE / 2 ? " " : ""}${hex(byte, 2)}`).join(" ");
  return (
    <div>
      <span class="muted">{hex(offset, 8)}</span>
      {`   ${pairs.padEnd(3 * LINE)}   `}
      <span class="string">{String.fromCharCode(...bytes.map((byte) => (byte > 31 && byte < 127 ? byte : 183)))}</span>
    </div>
  );
}
