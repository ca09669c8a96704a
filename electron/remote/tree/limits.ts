import { MIB } from '../sizes';

/** Kustomizations within one another. */
export const MAX_DEPTH = 64;
export const MAX_REFERENCES = 10_000;
/** kustomize builds a shared base once for each way to it, so a few diamonds in a row can keep it busy for good. */
export const MAX_BUILDS = 20_000;
export const MAX_FILE_BYTES = 32 * MIB;
export const MAX_KUSTOMIZATION_BYTES = 4 * MIB;
export const MAX_TREE_BYTES = 256 * MIB;
