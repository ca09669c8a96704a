import { expect, test } from 'vitest';
import { planLaunch } from './launch-plan.mjs';

test('the fallback runtime keeps to the demo, and says how to opt out of that', () => {
  expect(planLaunch({ args: [], fallback: true, asRoot: false })).toEqual({
    args: ['--demo-only'],
    notice: expect.stringContaining('npm start -- --real-clusters'),
  });
});

test.for([
  [{ args: ['--real-clusters'], fallback: true, asRoot: false }, []],
  [{ args: ['--demo'], fallback: false, asRoot: false }, ['--demo']],
  [{ args: [], fallback: false, asRoot: true }, ['--no-sandbox']],
])('%j passes %j', ([situation, args]) => {
  expect(planLaunch(situation)).toEqual({ args });
});
