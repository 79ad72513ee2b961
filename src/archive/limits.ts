import { GiB, KiB, MiB } from "../util/sizes.js";

/** The game reads assets up to this size from frames up to this size; a larger asset has a frame to itself. */
export const BLOCK_SIZE = 512 * KiB;
/** The game holds package offsets as signed 32-bit numbers. */
export const MAX_PACKAGE_SIZE = 2 ** 31 - 1;

export const MAX_MANIFEST_BODY = 256 * MiB;
export const MAX_FRAME_LENGTH = GiB;
export const MAX_NAME_LIST = 256 * MiB;
export const MAX_PACKAGES = 65_535;
