export const IS_MAC = navigator.userAgent.includes('Macintosh');

export const shortcutLabel = (key: string): string => (IS_MAC ? `⌘${key}` : `Ctrl+${key}`);
