export const NAMINGS = ["names", "hex", "decimal"] as const;
export type Naming = (typeof NAMINGS)[number];
