import './ui/theme.css';
import './ui/ui.css';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { App } from './app/app';
import { joinDesktop } from './app/desktop';

const root = document.getElementById('root');
if (!root) throw new Error('The page has no #root element.');

joinDesktop();
createRoot(root).render(
  <StrictMode>
    <App />
  </StrictMode>,
);
