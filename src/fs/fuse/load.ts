import { EvrfsError, explain } from "../../util/errors.js";
import { checkChoice } from "../../util/suggest.js";
import { TRANSPORT_CHOICES, type Transport, type TransportChoice } from "./transport.js";

const TRANSPORTS = {
  kernel: async () => (await import("./kernel/transport.js")).kernelTransport(),
  "fuse-native": async () => (await import("./native/transport.js")).nativeTransport(),
};

export async function loadTransport(choice: TransportChoice = "auto"): Promise<Transport> {
  checkChoice("transport", choice, TRANSPORT_CHOICES);
  const preferred = process.platform === "linux" ? (["kernel", "fuse-native"] as const) : (["fuse-native"] as const);
  const failures: string[] = [];
  for (const name of choice === "auto" ? preferred : [choice]) {
    try {
      return await TRANSPORTS[name]();
    } catch (error) {
      failures.push(explain(error));
    }
  }
  throw new EvrfsError("ENOSYS", `${failures.join("\n")} \`evrfs extract\` works without it.`);
}
