import type { IconName } from "./parts/icon.js";
import type { Screen } from "./route.js";

export const SCREENS: Record<Screen, { title: string; icon: IconName; group?: string }> = {
  textures: { title: "Textures", icon: "picture", group: "format" },
  json: { title: "Settings (JSON)", icon: "braces", group: "set" },
  text: { title: "Text", icon: "letters", group: "set" },
  sounds: { title: "Sounds", icon: "sound", group: "bank" },
  raw: { title: "All assets", icon: "box", group: "type" },
  changes: { title: "Changes", icon: "pencil" },
  mods: { title: "Mods", icon: "layers" },
};
