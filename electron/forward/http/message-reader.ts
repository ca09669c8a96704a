import { field, headBytes, trimBlanks, type Field } from './fields';
import { InvalidHttp, type Framing } from './framing';

export interface Head {
  /** `1.0` or `1.1`. */
  version: string;
  fields: Field[];
  framing: Framing;
}

/**
 * A message is a head, any content, and an end. The `bytes` of its parts, in order, are its body as it is to be sent
 * on, with every line of the chunked coding ending in CRLF.
 */
export type Part<H> =
  | { kind: 'head'; head: H }
  /** A view of the bytes that were given, valid as long as they are. */
  | { kind: 'content'; bytes: Buffer }
  | { kind: 'chunk-line'; bytes: Buffer }
  | { kind: 'end'; bytes: Buffer; trailers: Field[] };

export interface Step<H> {
  /** How many of the bytes were read. With no part, it is all of them. */
  used: number;
  part?: Part<H>;
}

type State = 'first-line' | 'fields' | 'body' | 'chunk-size' | 'chunk' | 'chunk-end' | 'trailers';

const LINE_FEED = 10;
const NOTHING = Buffer.alloc(0);
const CRLF = Buffer.from('\r\n');
/** Some programs end a line at one of these, and would then see other fields. */
const FALSE_LINE_END = /[\r\0]/;
/** An extension's quotes must close, or the next reader could take the line's end for a part of it. */
const CHUNK_SIZE = /^0{0,16}([\da-f]{1,13})[ \t]*(?:;(?:[^"]|"(?:[^"\\]|\\.)*")*)?$/i;

/**
 * Finds the messages in one direction of an HTTP/1 connection. It does no I/O, buffers no body, and keeps none of the
 * buffers that it is given. Once it has thrown InvalidHttp, it is of no more use.
 */
export abstract class MessageReader<H extends Head> {
  #state: State = 'first-line';
  #line = '';
  /** The bytes of lines that have been read since the last part. */
  #lineBytes = 0;
  #firstLine = '';
  #fields: Field[] = [];
  /** Of the body or the chunk. */
  #left = 0;

  constructor(private readonly maxHeadBytes: number) {}

  /** Throws unless a first line can start with this text, or, if it is `whole`, be it. */
  protected abstract checkFirstLine(text: string, whole: boolean): void;
  /** Whether to keep a field. `name` is undefined for a line with no colon. */
  protected abstract admits(name: string | undefined): boolean;
  protected abstract toHead(firstLine: string, fields: Field[]): H;

  /** Whether a message has begun and not ended. One that is framed `until-close` never ends here. */
  get inMessage(): boolean {
    return this.#state !== 'first-line' || this.#line !== '';
  }

  /** Reads up to the next part. Call it with the rest, even if that is empty, until it gives none. */
  read(bytes: Buffer): Step<H> {
    if (this.#state === 'body' || this.#state === 'chunk') return this.#readContent(bytes);
    let used = 0;
    while (used < bytes.length) {
      const feed = bytes.indexOf(LINE_FEED, used);
      const next = feed < 0 ? bytes.length : feed + 1;
      this.#lineBytes += next - used;
      if (this.#lineBytes > this.maxHeadBytes) throw new InvalidHttp(`its headers are over ${this.maxHeadBytes} bytes`);
      const text = this.#line + bytes.toString('latin1', used, feed < 0 ? next : feed);
      used = next;
      this.#line = feed < 0 ? text : '';
      if (feed < 0) break;
      const part = this.#readLine(text.endsWith('\r') ? text.slice(0, -1) : text);
      if (!part) continue;
      this.#lineBytes = 0;
      return { used, part };
    }
    // Another protocol may never send a line feed.
    if (this.#state === 'first-line' && this.#line !== '' && this.#line !== '\r')
      this.checkFirstLine(this.#line, false);
    return { used };
  }

  #readContent(bytes: Buffer): Step<H> {
    if (this.#left === 0) {
      this.#state = 'first-line';
      return { used: 0, part: { kind: 'end', bytes: NOTHING, trailers: [] } };
    }
    const used = Math.min(this.#left, bytes.length);
    if (used === 0) return { used };
    this.#left -= used;
    if (this.#left === 0 && this.#state === 'chunk') this.#state = 'chunk-end';
    return { used, part: { kind: 'content', bytes: bytes.subarray(0, used) } };
  }

  #readLine(line: string): Part<H> | undefined {
    if (FALSE_LINE_END.test(line)) throw new InvalidHttp('a line holds a carriage return or a zero byte');
    switch (this.#state) {
      case 'first-line':
        // Some programs send an empty line after a body.
        if (line === '') return undefined;
        this.checkFirstLine(line, true);
        return this.#startFields('fields', line);
      case 'chunk-size':
        return this.#readChunkSize(line);
      case 'chunk-end':
        if (line !== '') throw new InvalidHttp('a chunk is longer than its size');
        this.#state = 'chunk-size';
        return { kind: 'chunk-line', bytes: CRLF };
      default:
        return line === '' ? this.#endFields() : this.#readField(line);
    }
  }

  #readChunkSize(line: string): Part<H> | undefined {
    const digits = CHUNK_SIZE.exec(line)?.[1];
    if (digits === undefined) throw new InvalidHttp('a chunk has no valid size');
    this.#left = Number.parseInt(digits, 16);
    if (this.#left === 0) return this.#startFields('trailers', line);
    this.#state = 'chunk';
    return { kind: 'chunk-line', bytes: Buffer.from(`${line}\r\n`, 'latin1') };
  }

  #startFields(state: State, firstLine: string): undefined {
    this.#state = state;
    this.#firstLine = firstLine;
    this.#fields = [];
  }

  #readField(line: string): undefined {
    const last = this.#fields.at(-1);
    // An indented line continues the field before it.
    if (last && (line[0] === ' ' || line[0] === '\t')) {
      const more = trimBlanks(line);
      last.value += last.value && more ? ` ${more}` : more;
      return;
    }
    const colon = line.indexOf(':');
    const name = colon < 0 ? undefined : line.slice(0, colon);
    if (this.admits(name)) this.#fields.push(field(trimBlanks(name ?? ''), trimBlanks(line.slice(colon + 1))));
  }

  #endFields(): Part<H> {
    if (this.#state === 'trailers') {
      this.#state = 'first-line';
      return { kind: 'end', bytes: headBytes(this.#firstLine, this.#fields), trailers: this.#fields };
    }
    const head = this.toHead(this.#firstLine, this.#fields);
    this.#state = head.framing === 'chunked' ? 'chunk-size' : 'body';
    this.#left = typeof head.framing === 'number' ? head.framing : Infinity;
    return { kind: 'head', head };
  }
}
