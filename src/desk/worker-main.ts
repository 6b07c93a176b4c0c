// A thread that uses one tool for the console, whose own thread is for the keys.
import { parentPort, workerData } from 'node:worker_threads';
import { failureOf } from '../base/errors.js';
import { AmbiguityError } from '../base/ambiguity.js';
import type { ToolReply, ToolRequest } from './apart.js';
import { useTool } from './catalogue.js';

const { command, args, desk } = workerData as ToolRequest;

void useTool(command, args, desk)
  .then(
    (sheet): ToolReply => ({ sheet }),
    (error: unknown): ToolReply => ({
      ...failureOf(error),
      ...(error instanceof AmbiguityError && {
        ambiguity: { choices: error.choices, contents: error.contents },
      }),
    }),
  )
  .then((reply) => parentPort?.postMessage(reply));
