import { Search } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from 'react-aria-components';
import icon from '../../assets/icon.svg';
import { DEMO_CONTEXT, type CatalogStatus } from '../../shared/cluster';
import { openPalette } from '../palette/palette-state';
import { showScreen } from '../state/navigation';
import { useApp } from '../state/store';
import { contextLabel } from '../ui/format';
import { Status, type Tone } from '../ui/status';
import { shortcutLabel } from './keys';
import { SCREENS, type Screen } from './screens';

const CONNECTION: Record<CatalogStatus['phase'], [Tone, string]> = {
  idle: ['neutral', 'Not connected'],
  loading: ['busy', 'Connecting'],
  live: ['good', 'Connected'],
  failed: ['bad', 'Not connected'],
};

function Connection(): ReactNode {
  const { scope, status } = useApp((state) => state.catalog);
  if (!scope) return null;
  const [tone, word] = CONNECTION[status.phase];
  const forbidden = status.phase === 'failed' && status.problem.httpStatus === 403;
  return (
    <div className="connection">
      <strong className="truncate" title={scope.context}>
        {contextLabel(scope.context)}
      </strong>
      {scope.context === DEMO_CONTEXT && <span className="muted">Sample apps, simulated on this computer.</span>}
      <Status tone={tone}>{forbidden ? 'No access' : word}</Status>
    </div>
  );
}

export function Sidebar({ current }: { current: Screen }): ReactNode {
  return (
    <aside className="sidebar">
      <div className="brand">
        <img src={icon} alt="" width={26} height={26} draggable={false} /> Fairlead
      </div>
      <nav aria-label="Screens">
        {SCREENS.map((screen) => (
          <Button
            key={screen.title}
            className="nav-item"
            aria-current={screen === current ? 'page' : undefined}
            data-landing={screen === current || undefined}
            onPress={() => showScreen(screen.title)}
          >
            <screen.icon aria-hidden />
            {screen.title}
            {screen.badge && <screen.badge />}
          </Button>
        ))}
      </nav>
      <Button className="nav-item palette-button" aria-label={`Commands (${shortcutLabel('K')})`} onPress={openPalette}>
        <Search aria-hidden /> Commands <kbd>{shortcutLabel('K')}</kbd>
      </Button>
      <Connection />
    </aside>
  );
}
