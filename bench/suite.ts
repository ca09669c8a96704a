export type Target = { atMost: number } | { atLeast: number } | { under: number };

export interface Figure {
  /** With its unit, as in "Download, MiB/s". */
  name: string;
  value: number;
  /** The same figure for the suite's reference. The target then applies to the ratio of the two. */
  reference?: number;
  target?: Target;
  /** The target applies to the value itself, and the reference is only shown. */
  absolute?: boolean;
}

export interface Suite {
  /** What the figures are compared with, such as "kubectl". */
  reference?: string;
  /** `defer` takes what must be undone. It runs in reverse order, however the suite ends. */
  run(context: SuiteContext): Promise<Figure[]>;
}

export interface SuiteContext {
  rounds: number;
  defer: (undo: () => unknown) => void;
}
