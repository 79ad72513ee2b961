/** fast-check's settings. A usual run is short and always the same; `npm run fuzz` is long and prints its seed. */
export function runs(usual) {
  const { EVRFS_FUZZ_RUNS: count, EVRFS_FUZZ_SEED: seed } = process.env;
  return { numRuns: Number(count ?? usual), seed: Number(seed ?? (count ? Date.now() : 20_261_221)) };
}
