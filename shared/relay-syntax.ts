const NAME = '[A-Za-z0-9]([-\\w.]{0,61}[A-Za-z0-9])?';
const AMOUNT = '\\d{1,12}(\\.\\d{1,3})?';
// In Kubernetes "64m" is a valid size too, of less than one byte.
const SIZE = { pattern: new RegExp(`^${AMOUNT}([kMG]|[KMG]i)?$`), advice: 'Write a size, such as "64Mi" or "1Gi"' };

/** The forms in a relay's options, each with what to write instead. Apart from the schema, so that the page needs no zod. */
export const RELAY_SYNTAX = {
  key: {
    pattern: new RegExp(`^([a-z0-9][-a-z0-9.]{0,252}/)?${NAME}$`),
    advice: 'Write a key, such as "example.com/team"',
  },
  value: { pattern: new RegExp(`^(${NAME})?$`), advice: 'Write up to 63 letters, digits, "-", "_" and "."' },
  // With no "//", and "@" only before a digest, a URL with a password cannot pass.
  image: {
    pattern: /^(?!.*\/\/)[\w[][-\w.:/\]]*(@\w+:[\da-f]{32,})?$/,
    advice: 'Write an image, such as "docker.io/library/node:22-alpine"',
  },
  annotation: { pattern: /^.{0,4096}$/, advice: 'Keep its value to one line of 4,096 characters' },
  cpu: { pattern: new RegExp(`^${AMOUNT}m?$`), advice: 'Write cores or millicores, such as "0.5" or "100m"' },
  memory: SIZE,
  'ephemeral-storage': SIZE,
};
