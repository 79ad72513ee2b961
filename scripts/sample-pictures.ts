// The sample data's pictures, each a function of the place in it.

type Colour = readonly number[];
/** `x` and `y` run from -1 to 1, from the top left. */
export type Picture = (x: number, y: number, layer: number) => Colour;

const NIGHT = [12, 16, 38];
const WHITE = [245, 250, 255];
const CYAN = [70, 225, 255];
export const BLUE = [30, 120, 245];
export const ORANGE = [255, 135, 35];
const POSTER_TINTS = [BLUE, ORANGE, [40, 200, 150], [215, 70, 190]];

const clamp = (value: number) => Math.max(0, Math.min(1, value));
/** 1 at a distance of 0, and falling off smoothly. */
const glow = (distance: number, reach: number) => Math.exp(-((distance / reach) ** 2));
/** 1 at a distance below 0, with a soft edge. */
const inside = (distance: number, edge = 0.02) => clamp(0.5 - distance / edge);

/** Lays colours over `ground`, each as strongly as its cover says. */
function layers(ground: Colour, ...coats: [colour: Colour, cover: number][]): Colour {
  return coats.reduce(
    (below, [colour, cover]) => below.map((level, at) => level + ((colour[at] as number) - level) * clamp(cover)),
    ground,
  );
}

export const disc: Picture = (x, y) => {
  const [radius, angle] = [Math.hypot(x, y), Math.atan2(y, x)];
  const ring = (middle: number, width: number) => inside(Math.abs(radius - middle) - width);
  return layers(
    NIGHT,
    [BLUE, 0.8 * glow(radius - 0.7, 0.2)],
    [[30, 38, 66], inside(radius - 0.72)],
    [WHITE, ring(0.7, 0.035)],
    [CYAN, ring(0.52, 0.05) * inside(Math.cos(3 * angle + 1) - 0.8, 0.1)],
    [CYAN, glow(radius, 0.3)],
    [WHITE, inside(radius - 0.13)],
  );
};

export const floor: Picture = (x, y) => {
  const toLine = (along: number) => Math.abs(4 * along - Math.round(4 * along)) / 4;
  return layers(
    NIGHT,
    [BLUE, 0.7 * glow(Math.hypot(x + 1, y), 1)],
    [ORANGE, 0.7 * glow(Math.hypot(x - 1, y), 0.9)],
    [WHITE, 0.3 * glow(Math.min(toLine(x), toLine(y)), 0.012)],
    [WHITE, glow(Math.hypot(x, y) - 0.375, 0.022)],
  );
};

export function banner(tint: Colour): Picture {
  return (x, y) => {
    const chevron = (tip: number) => inside(Math.max(Math.abs(y - Math.abs(x) - tip) - 0.11, Math.abs(x) - 0.56), 0.04);
    return layers(
      tint,
      [NIGHT, 0.35 * (y + 1)],
      [WHITE, chevron(-0.62)],
      [WHITE, 0.65 * chevron(-0.25)],
      [WHITE, 0.3 * chevron(0.12)],
    );
  };
}

/** Twice as wide as it is high. */
export const sky: Picture = (x, y) => {
  const [toPlanet, toSun] = [Math.hypot(2 * x + 0.6, y - 3.6) - 3.3, Math.hypot(2 * x - 0.7, y - 0.45)];
  const star = clamp(400 * ((Math.abs(Math.sin(127.1 * x + 311.7 * y) * 43758.5) % 1) - 0.997));
  return layers(
    NIGHT,
    [[110, 50, 160], glow(toPlanet, 0.8)],
    [WHITE, 0.7 * star * clamp(toPlanet)],
    [ORANGE, glow(toSun, 0.6)],
    [WHITE, 1.3 * glow(toSun, 0.17)],
    [NIGHT, inside(toPlanet, 0.04)],
    [CYAN, 0.8 * glow(toPlanet, 0.05)],
  );
};

/** Each layer has a planet of another colour. */
export const poster: Picture = (x, y, layer) => {
  const tint = POSTER_TINTS[layer] as Colour;
  const [planet, tilted] = [inside(Math.hypot(x, y) - 0.45, 0.03), y + 0.2 * (layer - 1.5) * x];
  const ring = inside(Math.abs(Math.hypot(x, 4 * tilted) - 0.75) - 0.08, 0.06);
  return layers(
    NIGHT,
    [tint, 0.25 * (y + 1)],
    [layers(tint, [WHITE, 0.6 * glow(Math.hypot(x + 0.2, y + 0.25), 0.35)]), planet],
    [WHITE, tilted > 0 ? ring : ring * (1 - planet)],
  );
};
