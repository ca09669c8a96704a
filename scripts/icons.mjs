// Draws every PNG in assets/ from assets/icon.svg. They are committed, so a build does not need this.
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { Resvg } from '@resvg/resvg-js';
import { root } from './lib/paths.mjs';

const assets = path.join(root, 'assets');
const icon = await readFile(path.join(assets, 'icon.svg'), 'utf8');
const drawing = icon.replace(/<\/?svg[^>]*>/g, '');
const definitions = drawing.slice(0, drawing.indexOf('</defs>') + '</defs>'.length);

/** Each has an outline of its own, since the macOS menu bar shows no colour. */
const BADGES = {
  idle: undefined,
  good: { colour: '#1a9447', shape: '<circle cx="24" cy="24" r="7.5"/>', sign: 'M20.4 24.2l2.6 2.6 4.6-5.2' },
  pending: {
    colour: '#c47f00',
    shape: '<rect x="17" y="17" width="14" height="14" rx="2"/>',
    sign: 'M21.6 21v6m4.8-6v6',
  },
  bad: { colour: '#dc2f3c', shape: '<path d="M23 14.5l8.8 16.7H14.2z"/>', sign: 'M23 21v3.6m0 3.8v.1' },
};

/**
 * @param {(typeof BADGES)[keyof typeof BADGES]} badge
 * @param {boolean} template Black on nothing, for macOS to tint.
 * @returns {string}
 */
function trayIcon(badge, template) {
  const base = template
    ? `<svg viewBox="152 152 720 720" width="32" height="32">${definitions}<use href="#mark" color="#000"/></svg>`
    : `<svg viewBox="100 100 824 824" width="32" height="32">${drawing}</svg>`;
  const pen = 'fill="none" stroke-width="2.4" stroke-linecap="round" stroke-linejoin="round"';
  const all = '<rect width="32" height="32" fill="#fff"/>';
  const body = badge
    ? `<mask id="gap">${all}<g stroke="#000" stroke-width="3.5" stroke-linejoin="round">${badge.shape}</g></mask>
       <mask id="sign">${all}<path d="${badge.sign}" stroke="#000" ${pen}/></mask>
       <g mask="url(#gap)">${base}</g>
       <g fill="${template ? '#000' : badge.colour}" mask="url(#sign)">${badge.shape}</g>
       ${template ? '' : `<path d="${badge.sign}" stroke="#fff" ${pen}/>`}`
    : base;
  const style = template ? '<style>.line { stroke: #000 }</style>' : '';
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32">${style}${body}</svg>`;
}

/**
 * @param {string} name
 * @param {string} svg
 * @param {number} size
 * @returns {Promise<void>}
 */
function draw(name, svg, size) {
  const image = new Resvg(svg, { fitTo: { mode: 'width', value: size }, font: { loadSystemFonts: false } });
  return writeFile(path.join(assets, name), image.render().asPng());
}

await mkdir(path.join(assets, 'tray'), { recursive: true });
await draw('icon.png', icon, 1024);
await draw('window.png', icon, 128);
for (const [health, badge] of Object.entries(BADGES)) {
  await draw(`tray/${health}.png`, trayIcon(badge, false), 32);
  await draw(`tray/${health}-template.png`, trayIcon(badge, true), 32);
}
