import type { Finding } from '../lab/fit/finding.js';
import { estimateTable, findingHeadline } from '../report/tables.js';

export function findingLines(findings: readonly Finding[]): string[] {
  return findings.flatMap((finding, i) => [
    ...(i > 0 ? [''] : []),
    findingHeadline(finding),
    ...[...(finding.estimates.length > 0 ? estimateTable(finding.estimates) : []), finding.note]
      .filter(Boolean)
      .map((line) => `  ${line}`),
  ]);
}

/** For `--json`: without the plots' points. */
export function findingSummaries(findings: readonly Finding[]): object[] {
  return findings.map(({ title, quality, rms, note, estimates }) => ({
    title,
    quality,
    rms,
    note,
    estimates,
  }));
}
