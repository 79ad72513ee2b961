// The background process of one mount. `startDaemon` runs it, with its output going to the log.

import { once } from "node:events";
import { errorMessage, type Message } from "../../tasks/running/messages.js";
import type { DaemonRequest, MountStatus } from "../../tasks/running/types.js";
import { explain } from "../../util/errors.js";
import { holdInputs } from "../../util/read-file.js";
import { MountServer } from "./server.js";

function log(message: string): void {
  process.stderr.write(`${new Date().toISOString()} [${process.pid}] ${message}\n`);
}

function tell(message: Message<MountStatus>): Promise<unknown> {
  return new Promise((resolve) =>
    process.connected ? process.send?.(message, undefined, {}, resolve) : resolve(undefined),
  );
}

async function run({ data, mountpoint, options, logPath, inputs }: DaemonRequest): Promise<void> {
  holdInputs(inputs);
  // Whoever was waiting for the mount has given up.
  const giveUp = () => process.kill(process.pid, "SIGTERM");
  process.once("disconnect", giveUp);
  const onWarning = (warning: string) => {
    log(`warning: ${warning}`);
    void tell({ warning });
  };
  const result = await MountServer.serve(data, mountpoint, { ...options, onWarning, log, logPath }, (status) => {
    process.off("disconnect", giveUp);
    log(`mounted ${status.data} at ${status.mountpoint} (${status.transport}, ${status.codec})`);
    void tell({ result: status });
  });
  log(`ended: ${JSON.stringify(result)}`);
}

// A log on a full disk must not end the mount.
process.stderr.on("error", () => {});
const [request] = await once(process, "message");
try {
  await run(request as DaemonRequest);
  process.exit(0);
} catch (error) {
  log(`failed: ${explain(error)}`);
  await tell(errorMessage(error));
  process.exit(1);
}
