import { useState } from "preact/hooks";
import { CATEGORIES, type Category } from "../serve/page/protocol.js";
import { useWindowEvent } from "./hooks.js";

const SCREENS = [...CATEGORIES, "changes", "mods"] as const;
export type Screen = Category | "changes" | "mods";

export interface Route {
  readonly screen: Screen;
  /** The file that is open above the screen. */
  readonly path?: string;
}

export function addressOf({ screen, path }: Route): string {
  return `#/${[screen, ...(path?.split("/") ?? [])].map(encodeURIComponent).join("/")}`;
}

export function go(route: Route): void {
  location.hash = addressOf(route);
}

export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useWindowEvent("hashchange", () => setRoute(currentRoute()));
  return route;
}

function currentRoute(): Route {
  const [, first, ...steps] = location.hash.split("/");
  const screen = SCREENS.find((each) => each === first) ?? "textures";
  try {
    return { screen, path: decodeURIComponent(steps.join("/")) || undefined };
  } catch {
    return { screen };
  }
}
