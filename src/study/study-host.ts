import { InputError, MtuiError } from '../base/errors.js';
import { languageOf } from '../host/controller-source.js';
import { HostLost, HostProcess, OWN_CODE_TIMEOUT_MS } from '../host/host-process.js';
import { FOREIGN_LIMITS_MS, LOAD_LIMIT_MS, stepLimitMs } from '../host/host-protocol.js';
import { systemClock } from '../os/clock.js';
import { userName } from '../os/user.js';
import type { StudyCalls, VirtualProgress, VirtualRun } from '../protocol/study.js';
import { DT } from '../sim/model.js';
import type { SpecOf } from '../storage/runs/activity-spec.js';
import type { RunData } from '../storage/runs/record.js';
import { rescuedRun } from '../storage/runs/rescued-run.js';
import { RunStore } from '../storage/runs/run-store.js';

export interface ControlRun extends VirtualRun {
  request: VirtualRun['request'] & { spec: SpecOf<'control'> };
}

export interface VirtualRunOptions {
  /** Stops the run. What it has recorded is kept. */
  signal?: AbortSignal;
  /** Called if the run cannot be recorded. The run then continues in memory. */
  onProblem?: (problem: string) => void;
  /** Wraps the wait for the controller to load. */
  onStarting?: <T>(work: Promise<T>) => Promise<T>;
  onProgress?: (progress: VirtualProgress) => void;
}

function hasScript({ controller }: SpecOf<'control'>): boolean {
  return languageOf(controller) === 'javascript';
}

/**
 * A call's timeout. The host ends an endless loop itself, so this is only for what it cannot end, such as a call that
 * blocks.
 */
function timeoutMs(call: keyof StudyCalls, spec?: SpecOf<'control'>): number {
  if (spec && hasScript(spec))
    return call === 'advance' ? LOAD_LIMIT_MS + stepLimitMs(spec.period ?? DT) : 4 * LOAD_LIMIT_MS;
  return OWN_CODE_TIMEOUT_MS + (call === 'load' ? FOREIGN_LIMITS_MS.load : 0);
}

/**
 * Makes runs on virtual rigs at maximum speed, one after another, in a separate process. The process is reused, which
 * keeps its compiled code, but it is replaced after a user's script has run in it. Call `close` when done.
 */
export class StudyHost {
  private process: HostProcess<StudyCalls> | undefined;
  private spec: SpecOf<'control'> | undefined;

  describe(place: Omit<VirtualRun, 'request'>): Promise<ReturnType<StudyCalls['describe']>> {
    return this.started().call('describe', place);
  }

  async run(job: ControlRun, options: VirtualRunOptions = {}): Promise<RunData> {
    this.spec = job.request.spec;
    const host = this.started();
    try {
      return await follow(host, job, options);
    } finally {
      if (host.lost || hasScript(job.request.spec)) this.close();
    }
  }

  close(): void {
    this.process?.close();
    this.process = undefined;
  }

  private started(): HostProcess<StudyCalls> {
    return (this.process ??= new HostProcess<StudyCalls>(
      { clock: systemClock, prints: 'nowhere' },
      { name: 'study', timeoutMs: (call) => timeoutMs(call, this.spec) },
    ));
  }
}

/** Loading can take long, and there is no run to stop yet, so a signal ends the host. After loading, a signal stops the run. */
async function begin(
  host: HostProcess<StudyCalls>,
  job: ControlRun,
  signal?: AbortSignal,
): Promise<ReturnType<StudyCalls['begin']>> {
  const close = (): void => host.close();
  signal?.addEventListener('abort', close);
  try {
    signal?.throwIfAborted();
    await host.call('load', job);
    signal?.removeEventListener('abort', close);
    return await host.call('begin', undefined);
  } catch (error) {
    if (signal?.aborted) throw new MtuiError(`It did not begin. Stopped by ${userName()}.`);
    const { controller } = job.request.spec;
    if (!(error instanceof HostLost) || typeof controller === 'string') throw error;
    throw new InputError(`${controller.file}: ${error.message}`);
  } finally {
    signal?.removeEventListener('abort', close);
  }
}

async function follow(
  host: HostProcess<StudyCalls>,
  job: ControlRun,
  { signal, onProblem, onStarting = (work) => work, onProgress }: VirtualRunOptions,
): Promise<RunData> {
  const store = new RunStore(job.home.runs);
  const { id, name, problem } = await onStarting(begin(host, job, signal));
  if (problem) onProblem?.(problem);
  try {
    for (;;) {
      const stop = signal?.aborted ? `Stopped by ${userName()}.` : undefined;
      const progress = await host.call('advance', { stop });
      onProgress?.(progress);
      const { end } = progress;
      if (end) return end.unsaved ? rescuedRun(job.home.runs, end.record, end.unsaved) : store.open(id);
    }
  } catch (error) {
    if (!(error instanceof HostLost) || !id) throw error;
    store.closeAsFault(
      id,
      (seconds) => `Controller "${name}" failed after ${seconds.toFixed(2)} s: ${error.message}`,
    );
    return store.open(id);
  }
}

/** One run, in a host of its own. */
export async function runVirtually(job: ControlRun, options?: VirtualRunOptions): Promise<RunData> {
  const host = new StudyHost();
  try {
    return await host.run(job, options);
  } finally {
    host.close();
  }
}
