/** A header or a trailer. Text is Latin-1, one character for each byte, so that any bytes pass through unchanged. */
export interface Field {
  /** As it was written. */
  name: string;
  /** The name in lower case. */
  key: string;
  value: string;
}

export const field = (name: string, value: string): Field => ({ name, key: name.toLowerCase(), value });

const isBlank = (char: string | undefined): boolean => char === ' ' || char === '\t';

/** `trim` would also take the byte A0, in which "à" ends in UTF-8. */
export function trimBlanks(text: string): string {
  let [start, end] = [0, text.length];
  while (isBlank(text[start])) start++;
  while (end > start && isBlank(text[end - 1])) end--;
  return text.slice(start, end);
}

/** The values of all fields with that key, joined as HTTP allows. */
export function valueOf(fields: Field[], key: string): string | undefined {
  let joined: string | undefined;
  for (const each of fields) {
    if (each.key === key) joined = joined === undefined ? each.value : `${joined}, ${each.value}`;
  }
  return joined;
}

/** The items of a list such as Connection, in lower case. */
export function listOf(fields: Field[], key: string): string[] {
  return valueOf(fields, key)?.toLowerCase().split(',').map(trimBlanks).filter(Boolean) ?? [];
}

/** A first line and its fields, up to and including the empty line. */
export function headBytes(firstLine: string, fields: Field[]): Buffer {
  let text = `${firstLine}\r\n`;
  for (const { name, value } of fields) text += `${name}: ${value}\r\n`;
  return Buffer.from(`${text}\r\n`, 'latin1');
}
