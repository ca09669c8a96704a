import type { HandlersOf } from './dispatch';
import type { Engines } from '../engines/engines';
import { absolutePath } from './user-path';
import { verify } from './verify';

export function certHandlers(engines: Engines): HandlersOf<'certs'> {
  const { certificates, added } = engines;
  return {
    'certs.add': ({ paths }) => added.addPaths(paths.map(absolutePath)),
    'certs.remove': ({ id }) => added.remove(id),
    'certs.unlock': ({ id, passphrase }) => certificates.unlock(id, passphrase),
    'certs.setEndpoint': ({ id, endpoint }) => added.setEndpoint(id, endpoint),
    'certs.checkNow': ({ id }) => added.checkNow(id),
    'certs.verify': (request) => verify(engines, request),
  };
}
