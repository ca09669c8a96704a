import { contextBridge, ipcRenderer } from 'electron';
import type { Bridge } from '../shared/ipc';
import { COMMAND_WIRE, STATE_WIRE } from '../shared/ipc-wire';
import type { StatePatch } from '../shared/state-patch';

const bridge: Bridge = {
  invoke: (channel, input) => ipcRenderer.invoke(COMMAND_WIRE, channel, input),
  onState(listener): void {
    ipcRenderer.on(STATE_WIRE, (_event, patch: StatePatch) => listener(patch));
  },
};

contextBridge.exposeInMainWorld('fairlead', bridge);
