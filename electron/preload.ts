import { contextBridge, ipcRenderer, webUtils } from 'electron';
import type { Bridge } from '../shared/ipc';
import { COMMAND_WIRE, STATE_WIRE } from '../shared/ipc-wire';
import type { StatePatch } from '../shared/state-patch';

const bridge: Bridge<File> = {
  invoke: (channel, input) => ipcRenderer.invoke(COMMAND_WIRE, channel, input),
  onState(listener): void {
    ipcRenderer.on(STATE_WIRE, (_event, patch: StatePatch) => listener(patch));
  },
  pathOf: (file) => webUtils.getPathForFile(file),
};

contextBridge.exposeInMainWorld('fairlead', bridge);
