import { expect } from 'vitest';
import { Failure } from '../../base/failure';

/** Catches a reader's refusal, which must be a Failure that does not quote the file. */
export function onlyFailure(error: unknown): undefined {
  if (!(error instanceof Failure)) throw error;
  // No run of base64 from the file.
  expect(error.message).not.toMatch(/[\w+/]{24}/);
  return undefined;
}
