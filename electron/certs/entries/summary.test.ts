import { expect, onTestFinished, test, vi } from 'vitest';
import { minuteOf } from './summary';

test('dates are in local time', () => {
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('TZ', 'Asia/Kolkata');
  expect(minuteOf('2030-01-01T10:00:00.000Z')).toBe('2030-01-01 15:30');
});
