export interface Searchable {
  /** In lower case. A match in the name counts for more than one in the other words. */
  name: string;
  words: string;
}

/** Lower is better. A whole word, such as port 80, goes before a part of one, such as 8080. */
function rankOf({ name, words }: Searchable, word: string, spaced: string): number {
  if (name === word) return 0;
  if (words.includes(spaced)) return 1;
  if (name.startsWith(word)) return 2;
  if (name.includes(word)) return 3;
  return words.includes(word) ? 4 : Infinity;
}

export const searchable = (name: string, ...words: (string | number | undefined)[]): Searchable => ({
  name: name.toLowerCase(),
  words: ` ${words.join(' ').toLowerCase()} `,
});

/** What has every word of the query, the best first and otherwise in the order given. `svc/web:80` is three words. */
export function search<Item extends Searchable>(items: Item[], query: string): Item[] {
  const words = query
    .toLowerCase()
    .split(/[\s:/]+/)
    .filter(Boolean);
  const terms = words.map((word) => ({ word, spaced: ` ${word} ` }));
  const byRank: Item[][] = [];
  for (const item of items) {
    const rank = terms.reduce((sum, { word, spaced }) => sum + rankOf(item, word, spaced), 0);
    if (rank !== Infinity) (byRank[rank] ??= []).push(item);
  }
  return byRank.flat();
}
