// Apart from ipc.ts so that the preload script does not carry the schemas.
export const COMMAND_WIRE = 'fairlead:command';
export const STATE_WIRE = 'fairlead:state';
