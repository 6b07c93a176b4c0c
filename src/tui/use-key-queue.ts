import { useInput } from 'ink';
import { useLayoutEffect, useRef, useState } from 'react';
import { type Keyboard, keyNames } from './keyboard.js';

/** A handler that talks to the engine is given this long, so that the next key sees what it did. */
const PATIENCE_MS = 150;

/**
 * Feeds keys to the keyboard one at a time, each after the screen has caught up with the last. Keys typed ahead
 * on a slow link then do what they would have done if typed slowly.
 */
export function useKeyQueue(keyboard: Keyboard, onKey: () => void, onError: (error: unknown) => void): void {
  const queue = useRef<string[]>([]);
  const isBusy = useRef(false);
  const [handled, setHandled] = useState(0);

  const press = async (name: string): Promise<void> => {
    try {
      await keyboard.press(name);
    } catch (error) {
      onError(error);
    }
  };
  const next = (): void => {
    const name = isBusy.current ? undefined : queue.current.shift();
    if (name === undefined) return;
    isBusy.current = true;
    onKey();
    void Promise.race([press(name), new Promise((done) => setTimeout(done, PATIENCE_MS))]).then(() =>
      setHandled((count) => count + 1),
    );
  };
  useLayoutEffect(() => {
    isBusy.current = false;
    next();
  }, [handled]);

  useInput((input, key) => {
    for (const name of keyNames(input, key)) {
      // A stop does not wait its turn, and what was typed before it must not start something after it.
      if (name === 'ctrl+c' || (name === 'space' && !keyboard.isTypingFreeText)) {
        queue.current = [];
        void press(name);
      } else queue.current.push(name);
    }
    next();
  });
}
