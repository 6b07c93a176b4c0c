import type { StudyCalls, VirtualRun } from '../../protocol/study.js';
import { describe, FastRun } from './fast-run.js';

/** Answers the calls of a `StudyHost`, for one run at a time. */
export class StudyServer {
  private run: FastRun | undefined;

  answer(name: string, argument: unknown): unknown {
    if (name === 'advance') return this.run?.advance(argument as Parameters<StudyCalls['advance']>[0]);
    if (name === 'describe') return describe(argument as VirtualRun);
    if (name === 'begin') return this.run?.begin();
    this.run = new FastRun(argument as VirtualRun);
    return this.run.load();
  }

  /** Takes what the run's controller prints. */
  print(text: string): void {
    this.run?.print(text);
  }
}
