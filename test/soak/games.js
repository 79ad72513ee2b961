import { mediaGame } from "./media-game.js";
import { rawGame } from "./raw-game.js";

/**
 * By view. A game can `forge` its data, say which files that is `packed` as, `choose` an operation and give the
 * `bytesFor` it. `plain` writes all files of one meaning alike.
 */
export const GAMES = { raw: rawGame, media: mediaGame };
