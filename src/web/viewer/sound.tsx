import { useState } from "preact/hooks";
import type { Details } from "../../serve/page/protocol.js";
import { ask, urlOf } from "../api.js";
import { useLoaded } from "../hooks.js";
import { Empty, Note } from "../parts/notes.js";
import { useVersions, type Version } from "./versions.js";

const BARS = 160;
const SAMPLE_RATE = 22_050;

export function Sound({ details }: { details: Details }) {
  const { before, now } = useVersions(details);
  if (details.path.endsWith(".wem")) {
    return (
      <Empty icon="sound" title="This sound cannot be played yet">
        Decoding it takes the file packed_codebooks_aoTuV_603.bin, from the ww2ogg project, in evrfs' configuration
        folder. You can still download it, or replace it with a WAV.
      </Empty>
    );
  }
  return (
    <div class="sounds">
      {before && <Player version={before} />}
      <Player version={now} />
    </div>
  );
}

function Player({ version: { caption, query } }: { version: Version }) {
  const url = urlOf("file", query);
  const { value: peaks, error } = useLoaded(url, loadPeaks);
  const [played, setPlayed] = useState(0);
  const bars = peaks?.map((peak, at) => `M${at + 0.5} ${-peak - 0.01}V${peak + 0.01}`) ?? [];
  return (
    <figure>
      {caption && <figcaption>{caption}</figcaption>}
      <svg class="wave" viewBox={`0 -1.1 ${BARS} 2.2`} preserveAspectRatio="none" role="img" aria-label="Waveform">
        <path d={bars.join("")} />
        <path class="played" d={bars.slice(0, Math.round(played * BARS)).join("")} />
      </svg>
      {/* biome-ignore lint/a11y/useMediaCaption: the game's sounds have no captions */}
      <audio
        src={url}
        controls
        onTimeUpdate={({ currentTarget: { currentTime, duration } }) => setPlayed(currentTime / duration)}
      />
      {error && <Note kind="error">{error}</Note>}
    </figure>
  );
}

async function loadPeaks(url: string): Promise<number[]> {
  const bytes = await (await ask(url)).arrayBuffer();
  const samples = (await new OfflineAudioContext(1, 1, SAMPLE_RATE).decodeAudioData(bytes)).getChannelData(0);
  const step = samples.length / BARS;
  return Array.from({ length: BARS }, (_, bar) =>
    samples.subarray(bar * step, (bar + 1) * step).reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0),
  );
}
