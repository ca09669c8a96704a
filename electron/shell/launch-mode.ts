import type { LaunchMode } from '../../shared/app-state';

export function launchModeOf(argv: string[]): LaunchMode {
  if (argv.includes('--demo-only')) return 'demo-only';
  return argv.includes('--demo') ? 'demo' : 'normal';
}
