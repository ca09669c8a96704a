import { truncated } from './problems';

/**
 * All that matters in these files is ASCII, so dropping zeros and byte-order marks reads UTF-8, UTF-16, UTF-32 and
 * code pages alike. It also reads a mix of them, as PowerShell's `>>` makes, where decoding would lose a part.
 */
export function asciiView(bytes: Buffer): string {
  const bigEndian = bytes[0] === 0xfe || bytes[0] === 0;
  if (bigEndian && bytes.length % 2 === 1 && bytes.at(-1) === 0 && bytes.at(-2) === 0x0a) throw truncated();
  const kept = Buffer.alloc(bytes.length);
  let length = 0;
  for (let index = 0; index < bytes.length; index++) {
    const byte = bytes[index] ?? 0;
    // Word processors put no-break spaces where spaces were.
    if (byte === 0xa0) kept[length++] = 0x20;
    else if (byte !== 0 && byte !== 0x1a && byte < 0x80) kept[length++] = byte;
  }
  return kept.toString('latin1', 0, length);
}

export interface Decoded {
  bytes: Buffer;
  /** False if it stops in the middle of a byte. */
  whole: boolean;
}

const MAX_PIECES = 1000;

/** Decodes text that is all base64, as copied from a Secret: perhaps with its field name, quotes or zsh's `%`. */
export function fromBase64(text: string): Decoded | undefined {
  const value = text
    .trim()
    .replace(/^"?[\w.-]{1,253}"?:\s+(?:[|>]-?\s)?/, '')
    .replace(/\\[nr]|\s+/g, '')
    .replace(/^["']|["']?[,%]?$/g, '');
  if (value === '' || /[^\w+/=-]/.test(value)) return undefined;
  // Values that were joined have padding between them, where Node would stop.
  const pieces = value.split(/=+/, MAX_PIECES + 2);
  if (pieces.length > MAX_PIECES + 1) return undefined;
  const decoded = pieces.map((piece) => Buffer.from(piece, 'base64'));
  const whole = decoded.every(
    (bytes, index) => bytes.toString('base64url') === pieces[index]?.replaceAll('+', '-').replaceAll('/', '_'),
  );
  return { bytes: Buffer.concat(decoded), whole };
}
