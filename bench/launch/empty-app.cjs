// The least that an Electron app can do: one window with one search box.
const { app, BrowserWindow, Menu } = require('electron');

Menu.setApplicationMenu(null);
void app.whenReady().then(() => new BrowserWindow().loadURL('data:text/html,<input type="search">'));
