import { Component, type ReactNode } from 'react';
import { messageOf } from '../../base/errors.js';
import type { Area } from '../area.js';
import { Notice } from './notice.js';

/** A screen that fails to draw, say for a file that was deleted under it, must not take the console and its run along. */
export class SafetyNet extends Component<Area & { children: ReactNode }, { problem?: string }> {
  override state: { problem?: string } = {};

  static getDerivedStateFromError(error: unknown): { problem: string } {
    return { problem: messageOf(error) };
  }

  override render(): ReactNode {
    const { children, width, height } = this.props;
    const { problem } = this.state;
    if (problem === undefined) return children;
    return (
      <Notice
        title="This screen failed"
        text={`${problem} The rig is not affected. Go to another screen.`}
        width={width}
        height={height}
      />
    );
  }
}
