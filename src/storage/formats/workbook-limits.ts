export const WORKBOOK_LIMITS = {
  fileBytes: 32 * 2 ** 20,
  unpackedBytes: 64 * 2 ** 20,
  heapMegabytes: 400,
  seconds: 60,
};

/** Each sheet comes as a text table with tabs, a line for each row. */
export type WorkbookReply = { sheets: { name: string; text: string }[] } | { problem: 'large' | 'damaged' };
