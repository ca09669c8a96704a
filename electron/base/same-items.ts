/** The very same items, in the same order. */
export const sameItems = <T>(a: readonly T[], b: readonly T[] | undefined): boolean =>
  a.length === b?.length && a.every((item, index) => item === b[index]);
