import { Failure } from '../../base/failure';
import { listOf, valueOf, type Field } from './fields';

// Where a message ends, as in RFC 9112, section 6.3.

/** A body's length in bytes, or how else its end is found. */
export type Framing = number | 'chunked' | 'until-close';

/** Bytes that are not HTTP/1, or that two programs could read differently. The message is a clause in lower case. */
export class InvalidHttp extends Failure {
  constructor(cause: string) {
    super('invalid-http', cause);
  }
}

function contentLength(fields: Field[]): number | undefined {
  if (valueOf(fields, 'content-length') === undefined) return undefined;
  const [first = '', ...others] = listOf(fields, 'content-length');
  if (/^\d{1,15}$/.test(first) && others.every((other) => other === first)) return Number(first);
  throw new InvalidHttp('its Content-Length is not one number');
}

const endsInChunks = (codings: string[]): boolean =>
  codings.length > 0 && codings.indexOf('chunked') === codings.length - 1;

export function requestFraming(version: string, fields: Field[]): Framing {
  const length = contentLength(fields);
  if (valueOf(fields, 'transfer-encoding') === undefined) return length ?? 0;
  if (length !== undefined) throw new InvalidHttp('it has both Content-Length and Transfer-Encoding');
  if (version === '1.0') throw new InvalidHttp('HTTP/1.0 has no Transfer-Encoding');
  if (endsInChunks(listOf(fields, 'transfer-encoding'))) return 'chunked';
  throw new InvalidHttp('its Transfer-Encoding does not end in one "chunked"');
}

/** After a switch of protocols, all the rest counts as the body. */
export function responseFraming(method: string, status: number, fields: Field[]): Framing {
  if (status === 101 || (method === 'CONNECT' && status >= 200 && status < 300)) return 'until-close';
  if (method === 'HEAD' || status < 200 || status === 204 || status === 304) return 0;
  const codings = listOf(fields, 'transfer-encoding').filter((coding) => coding !== 'identity');
  if (codings.length > 0) return endsInChunks(codings) ? 'chunked' : 'until-close';
  return contentLength(fields) ?? 'until-close';
}

/** The fields with at most one Content-Length, so that the next reader can only find the same end. */
export function withOneLength(fields: Field[], framing: Framing): Field[] {
  const stated = valueOf(fields, 'content-length');
  if (stated === undefined || (typeof framing === 'number' && !stated.includes(','))) return fields;
  const first = fields.find(({ key }) => key === 'content-length');
  return fields.flatMap((each) => {
    if (each.key !== 'content-length') return each;
    return each === first && typeof framing === 'number' ? { ...each, value: String(framing) } : [];
  });
}

/** Whether the message's sender will go on using the connection after it. */
export function keepsAlive({
  version,
  fields,
  framing,
}: {
  version: string;
  fields: Field[];
  framing: Framing;
}): boolean {
  const options = listOf(fields, 'connection');
  return (
    framing !== 'until-close' && !options.includes('close') && (version !== '1.0' || options.includes('keep-alive'))
  );
}
