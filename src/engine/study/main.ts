// A study host: a host process that holds the whole of a virtual rig, so that a run needs no engine and no round trips.
import { serve } from '../../host/serve.js';
import { StudyServer } from './study-server.js';

const server = new StudyServer();

for (const stream of [process.stdout, process.stderr]) {
  stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    server.print(typeof chunk === 'string' ? chunk : Buffer.from(chunk).toString());
    const onWritten = rest.at(-1);
    if (typeof onWritten === 'function') process.nextTick(onWritten);
    return true;
  };
}

serve((name, argument) => server.answer(name, argument));
