// The clocks run in the page, so that the driver's round trips do not count. The scripts are text because this
// folder has no DOM types, and because the bundler adds helpers to functions that the page would lack.
import type { Page } from '@playwright/test';
import { z } from 'zod';

/** Resolves with the page's clock after the first frame that shows `condition`. A task follows the frame's paint. */
const paintedWhen = (condition: string): string => `new Promise((resolve, reject) => {
  setTimeout(() => reject(new Error('The page never showed: ' + ${JSON.stringify(condition)})), 60000);
  const check = () => (${condition})
    ? scheduler.postTask(() => resolve(performance.now()), { priority: 'user-blocking' })
    : requestAnimationFrame(check);
  requestAnimationFrame(check);
})`;

/** A script that answers when `selector` was first painted, in milliseconds since 1970. */
export const timeOfPaint = (selector: string): string =>
  `${paintedWhen(`document.querySelector(${JSON.stringify(selector)})`)}.then((at) => performance.timeOrigin + at)`;

/** From the key event's own time stamp to the paint of a list that counts `pods`. */
export async function timeKeystroke(page: Page, key: string, pods: number): Promise<number> {
  const count = `document.querySelector('.catalog .count')?.textContent.replace(/\\D/g, '') === '${pods}'`;
  await page.evaluate(`if (${count}) throw new Error('The key would not change the list.');
    void (window.keystroke = new Promise((resolve) => addEventListener('keydown', ({ timeStamp }) => {
      resolve(${paintedWhen(count)}.then((painted) => painted - timeStamp));
    }, { capture: true, once: true })))`);
  await page.keyboard.press(key);
  return z.number().parse(await page.evaluate('window.keystroke'));
}

/** Scrolls the list from its top by `pixels` a frame, and gives the time between frames. */
export async function timeScrolling(page: Page, frames: number, pixels: number): Promise<number[]> {
  const times = await page.evaluate(`(async () => {
    const list = document.querySelector('.catalog');
    const frame = () => new Promise(requestAnimationFrame);
    list.scrollTop = 0;
    await frame();
    const times = [];
    for (let last = await frame(); times.length < ${frames}; ) {
      list.scrollTop += ${pixels};
      const now = await frame();
      times.push(now - last);
      last = now;
    }
    if (list.scrollTop < ${(frames * pixels) / 2}) throw new Error('The list did not scroll.');
    return times;
  })()`);
  return z.array(z.number()).parse(times);
}
