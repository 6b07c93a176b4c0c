import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf, MtuiError } from '../base/errors.js';
import { centimetres, clockTime, percent } from '../base/format.js';
import { watchHangup } from '../base/hangup.js';
import { parseQuantity } from '../base/units.js';
import type { EngineClient } from '../engine/client.js';
import type { ActivityStatus, Replies, Status } from '../engine/protocol.js';
import { userName } from '../engine/user.js';
import { findHome } from '../storage/paths.js';
import type { RunRecord } from '../storage/runs/record.js';
import { RunStore } from '../storage/runs/run-store.js';
import { say, showProgress } from './output.js';
import { askLine } from './prompt.js';

const POLL_MS = 200;
/** Ctrl+Z is among them: it would give the prompt back with the pump still on. */
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGTSTP'] as const;

function progressLine(
  { levels, pump }: Status,
  { name, elapsed, duration, progress }: ActivityStatus,
): string {
  const time = progress
    ? `${progress.stage}, ${percent(progress.fraction)}, about ${clockTime(progress.secondsLeft)} left`
    : `${clockTime(elapsed)} / ${clockTime(duration ?? 0)}`;
  return `${name}: ${time}  ${levels.map(centimetres).join('  ')}  pump ${percent(pump)}`;
}

/** Asks until the engine accepts an answer. */
async function answer(client: EngineClient, { question, ruler }: ActivityStatus): Promise<void> {
  if (!question) return;
  const hint =
    question.kind === 'ruler'
      ? `Type it, as in 12.3cm${ruler === undefined ? '' : ` (the virtual ruler shows ${centimetres(ruler)})`}:`
      : 'Then press Enter.';
  for (;;) {
    const line = await askLine(`${question.text} ${hint}`);
    if (line === undefined)
      throw new InputError(
        `There is nobody to answer "${question.text}" Run this in a terminal, or pipe the answers in.`,
      );
    try {
      const level = question.kind === 'ruler' ? parseQuantity(line, 'level', 'The reading') : undefined;
      await client.ask('intervene', { intervention: { kind: 'answer', level } });
      return;
    } catch (error) {
      if (!(error instanceof MtuiError) || error.exitCode !== 2) throw error;
      say(messageOf(error));
    }
  }
}

/**
 * Stays with an activity until it ends, showing progress and passing questions on. Ctrl+C, or the loss of the
 * terminal, stops it. With `yes`, the engine answers all but a real rig's ruler.
 */
export async function follow(
  client: EngineClient,
  { number, runId }: Replies['start'],
  yes = false,
): Promise<RunRecord> {
  const stop = (): void => void client.ask('stop', { user: userName() }).catch(() => undefined);
  for (const signal of SIGNALS) process.on(signal, stop);
  const unwatch = watchHangup(stop);
  const result = client.ask('result', { number }).catch((error: unknown) => afterEngine(runId, error));
  try {
    for (let stage = ''; ;) {
      const status = await client.ask('status').catch(() => undefined);
      const activity = status?.activity;
      if (!status || activity?.number !== number) return await result;
      if (!process.stderr.isTTY && activity.progress && activity.progress.stage !== stage)
        say(progressLine(status, activity));
      stage = activity.progress?.stage ?? '';
      showProgress(progressLine(status, activity));
      const needsPerson =
        activity.question && (!yes || (activity.question.kind === 'ruler' && !status.virtual));
      await Promise.race([result, needsPerson ? answer(client, activity) : sleep(POLL_MS)]);
    }
  } finally {
    showProgress('');
    unwatch();
    for (const signal of SIGNALS) process.off(signal, stop);
  }
}

/** What a dead engine had written is still there. */
async function afterEngine(runId: string, error: unknown): Promise<RunRecord> {
  const store = new RunStore(findHome().runs);
  for (let i = 0; i < 20 && store.has(runId); i++) {
    const { record } = store.open(runId);
    if (record.outcome !== 'running') return record;
    await sleep(50);
  }
  throw error;
}
