// Apart from the views, so that the command line can offer these without loading any.

export const VIEW_NAMES = ["raw", "media"] as const;
export type ViewName = (typeof VIEW_NAMES)[number];

export const TEXTURE_FORMS = ["png", "dds"] as const;
