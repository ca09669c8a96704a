import { trimBlanks, type Field } from './fields';
import { InvalidHttp, responseFraming } from './framing';
import { MessageReader, type Head } from './message-reader';

export interface ResponseHead extends Head {
  statusLine: string;
  status: number;
}

const STATUS_LINE = /^HTTP\/(1\.[01]) +([1-9]\d\d)(?:[ \t]|$)/;

/** Whether another response to the same request follows. */
export const isInterim = ({ status }: ResponseHead): boolean => status < 200 && status !== 101;

/** As lenient as browsers are, which skip a line that is no header. */
export class ResponseReader extends MessageReader<ResponseHead> {
  readonly #methods: string[] = [];

  /** Call it for each request, in order, since a response's framing depends on the method. */
  expect(method: string): void {
    this.#methods.push(method);
  }

  protected checkFirstLine(text: string, whole: boolean): void {
    const fits = whole ? STATUS_LINE.test(text) : 'HTTP/1.'.startsWith(text.slice(0, 7));
    if (!fits) throw new InvalidHttp('it does not start as HTTP/1 does');
  }

  protected admits(name: string | undefined): boolean {
    return trimBlanks(name ?? '') !== '';
  }

  protected toHead(statusLine: string, fields: Field[]): ResponseHead {
    const [, version = '', digits] = STATUS_LINE.exec(statusLine) ?? [];
    const [method] = this.#methods;
    if (method === undefined) throw new InvalidHttp('it answers no request');
    const status = Number(digits);
    const head = { statusLine, status, version, fields, framing: responseFraming(method, status, fields) };
    if (!isInterim(head)) this.#methods.shift();
    return head;
  }
}
