// Loaded into Electron's main process with -r. It runs a script in the first page as soon as there is one, prints the
// answer and quits. A test driver would hold the app back until it had attached.
const { app } = require('electron');

app.once('web-contents-created', (_event, page) => {
  page.once('did-navigate', () => {
    void page.mainFrame
      .executeJavaScript(String(process.env.PROBE_SCRIPT))
      .then((answer) => console.log(`PROBE ${JSON.stringify(answer)}`), console.error)
      .finally(() => app.quit());
  });
});
