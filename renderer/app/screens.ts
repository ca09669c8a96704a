import { ArrowLeftRight, type LucideIcon } from 'lucide-react';
import type { ComponentType } from 'react';
import type { AppState } from '../../shared/app-state';
import { ForwardsScreen } from '../forwards/forwards-screen';

export interface Screen {
  title: string;
  icon: LucideIcon;
  view: ComponentType;
  /** The number beside the title in the sidebar. Zero hides it. */
  count: (state: AppState) => number;
}

/** In the sidebar's order. The window opens on the first. */
export const SCREENS: [Screen, ...Screen[]] = [
  { title: 'Forwards', icon: ArrowLeftRight, view: ForwardsScreen, count: (state) => state.forwards.size },
];
