import './app.css';
import { X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { Problem } from '../../shared/problem';
import { VerifyDialog } from '../certificates/verify/verify-dialog';
import { KubeconfigDialog } from '../clusters/kubeconfig-dialog';
import { ProxyPanel } from '../forwards/proxy/proxy-panel';
import { RelayConsentDialog } from '../forwards/relay/consent-dialog';
import { RelaySettingsDialog } from '../forwards/relay/settings-dialog';
import { Palette } from '../palette/palette';
import { useCommandFailure } from '../state/commands';
import { useNavigation } from '../state/navigation';
import { useApp } from '../state/store';
import { IconButton } from '../ui/button';
import { Notice } from '../ui/notice';
import { ClosingDialog } from './closing-dialog';
import { OutcomeToast } from './outcome-toast';
import { usePaletteCommands } from './palette-commands';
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

function SettingsNotice(): ReactNode {
  const problem = useApp((state) => state.settingsProblem);
  const [dismissed, setDismissed] = useState<Problem>();
  if (!problem || problem === dismissed) return null;
  return (
    <Notice tone="pending" action={<IconButton icon={X} label="Dismiss" onPress={() => setDismissed(problem)} />}>
      {problem.message}
    </Notice>
  );
}

export function App(): ReactNode {
  const commands = usePaletteCommands();
  const screen = useNavigation((state) => SCREENS.find(({ title }) => title === state.screen) ?? SCREENS[0]);
  return (
    <div className="app">
      <Sidebar current={screen} />
      <main className="screen">
        <h1 className="visually-hidden">{screen.title}</h1>
        <SettingsNotice />
        <screen.view />
        <div className="toasts">
          <OutcomeToast />
          <CommandFailure />
        </div>
      </main>
      <Palette commands={commands} />
      <KubeconfigDialog />
      <ProxyPanel />
      <RelayConsentDialog />
      <RelaySettingsDialog />
      <VerifyDialog />
      <ClosingDialog />
    </div>
  );
}
