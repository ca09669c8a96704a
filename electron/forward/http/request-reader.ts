import type { Field } from './fields';
import { InvalidHttp, requestFraming } from './framing';
import { MessageReader, type Head } from './message-reader';

export interface RequestHead extends Head {
  method: string;
  /** A path, an absolute URL, `HOST:PORT` or `*`, as it was written. */
  target: string;
}

const METHOD = "[\\w!#$%&'*+.^`|~-]+";
const LINE_START = new RegExp(`^${METHOD}(?: |$)`);
const REQUEST_LINE = new RegExp(`^(${METHOD}) +([!-~\\x80-\\xff]+) +HTTP/(1\\.[01])$`);
const PATH_START = new RegExp(`^${METHOD} /`);
const FIELD_NAME = /^[!-~]+$/;

/** Whether the text starts with a method and a path. */
export const startsRequest = (text: string): boolean => PATH_START.test(text);

/** Takes any method and any bytes in a path, and refuses what a server could split into other requests. */
export class RequestReader extends MessageReader<RequestHead> {
  protected checkFirstLine(text: string, whole: boolean): void {
    if (!(whole ? REQUEST_LINE : LINE_START).test(text)) throw new InvalidHttp('it does not start as HTTP/1 does');
  }

  protected admits(name: string | undefined): boolean {
    if (FIELD_NAME.test(name ?? '')) return true;
    throw new InvalidHttp('a header has no valid name');
  }

  protected toHead(firstLine: string, fields: Field[]): RequestHead {
    const [, method = '', target = '', version = ''] = REQUEST_LINE.exec(firstLine) ?? [];
    return { method, target, version, fields, framing: requestFraming(version, fields) };
  }
}
