import './app.css';
import { X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useCommandFailure } from '../state/commands';
import { IconButton } from '../ui/button';
import { Notice } from '../ui/notice';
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
  const [screen, setScreen] = useState(SCREENS[0]);
  return (
    <div className="app">
      <Sidebar current={screen} onSelect={setScreen} />
      <main className="screen">
        <h1 className="visually-hidden">{screen.title}</h1>
        <screen.view />
        <CommandFailure />
      </main>
    </div>
  );
}
