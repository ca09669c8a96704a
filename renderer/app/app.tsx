import './app.css';
import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { PaletteOutcome } from '../palette/outcome';
import { Palette } from '../palette/palette';
import { useCommandFailure } from '../state/commands';
import { useNavigation } from '../state/navigation';
import { useApp } from '../state/store';
import { IconButton } from '../ui/button';
import { Notice } from '../ui/notice';
import { ClosingDialog } from './closing-dialog';
import { PALETTE_COMMANDS } from './palette-commands';
import { SCREENS } from './screens';
import { Sidebar } from './sidebar';

function CommandFailure(): ReactNode {
  const problem = useCommandFailure((state) => state.problem);
  if (!problem) return null;
  const dismiss = (): void => useCommandFailure.setState({ problem: undefined });
  return (
    <div className="toast">
      <Notice tone="bad" action={<IconButton icon={X} label="Dismiss" onPress={dismiss} />}>
        {problem.message}
      </Notice>
    </div>
  );
}

export function App(): ReactNode {
  const screen = useNavigation((state) => SCREENS.find(({ title }) => title === state.screen) ?? SCREENS[0]);
  const settingsProblem = useApp((state) => state.settingsProblem);
  return (
    <div className="app">
      <Sidebar current={screen} />
      <main className="screen">
        <h1 className="visually-hidden">{screen.title}</h1>
        {settingsProblem && <Notice tone="pending">{settingsProblem.message}</Notice>}
        <screen.view />
        <div className="toasts">
          <PaletteOutcome />
          <CommandFailure />
        </div>
      </main>
      <Palette commands={PALETTE_COMMANDS} />
      <ClosingDialog />
    </div>
  );
}
