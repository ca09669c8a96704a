// Usage: node scripts/build.mjs [cli] [main] [preload] [renderer]
import { build } from './lib/build.mjs';
import { main } from './lib/run.mjs';

await main(() => build(process.argv.slice(2)));
