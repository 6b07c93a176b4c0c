import { readFileSync } from 'node:fs';
import { extname, parse } from 'node:path';
import { InputError } from '../../base/errors.js';
import { packagePath } from '../../base/package.js';
import { alignColumns, printable } from '../../base/text.js';
import { BUILT_IN_CONTROLLERS } from '../../ctrl/built-in.js';
import type { ControllerInfo } from '../../ctrl/controller.js';
import { formatFis } from '../../ctrl/fuzzy/format-fis.js';
import { MANUAL_SYSTEM } from '../../ctrl/fuzzy/manual-system.js';
import { defaultOf, describeRange, formatParam, parametersOf } from '../../ctrl/params.js';
import { usualDesign } from '../../ctrl/target.js';
import { CONTROLLER_EXTENSIONS, controllerSource } from '../../host/controller-source.js';
import { withController } from '../../host/hosted-controller.js';
import { writeOutput } from '../../storage/files.js';
import type { GlobalArgs } from '../args.js';
import { beliefFor } from '../belief.js';
import { HOST_OPTIONS } from '../experiment.js';
import { print } from '../output.js';
import { confirmOverwrite } from '../prompt.js';

export async function controllers(args: GlobalArgs & { controller?: string }): Promise<void> {
  const { model, limit } = await beliefFor(args);
  const design = usualDesign(model, limit);
  const chosen: ControllerInfo[] =
    args.controller === undefined
      ? BUILT_IN_CONTROLLERS
      : [
          await withController(controllerSource(args.controller), HOST_OPTIONS, (one) =>
            one.describe(design),
          ),
        ];
  const listed = chosen.map((controller) => ({
    name: controller.name,
    description: controller.description ?? '',
    params: [...parametersOf(controller, true)].map(([name, parameter]) => ({
      name,
      ...parameter,
      default: defaultOf(parameter, design),
    })),
  }));
  print(args, listed, () =>
    listed.flatMap(({ name, description, params }) => {
      const rows = params.map((each) => [
        `  ${each.name}`,
        `${formatParam(each.default)} ${each.unit ?? ''}`,
        each.description ?? '',
        each.choices || each.max !== undefined ? `(${describeRange(each)})` : '',
      ]);
      return [
        `${name}: ${description}`,
        ...alignColumns(rows.map(([a, b, c, d]) => [a, b, `${c} ${d}`].map(printable))),
        '',
      ];
    }),
  );
}

/** A .fis starts as the manual's fuzzy system, and a program as a PI controller. */
export async function newController(args: GlobalArgs & { file: string }): Promise<void> {
  const { file } = args;
  const extension = extname(file).toLowerCase();
  if (!CONTROLLER_EXTENSIONS.includes(extension))
    throw new InputError(`${file} must end in .ts, .js, .mjs or .fis.`);
  await confirmOverwrite(args, file);
  const template = (): string =>
    readFileSync(packagePath('assets', 'controller-template.txt'), 'utf8').replace("'NAME'", () =>
      JSON.stringify(parse(file).name),
    );
  writeOutput(file, [extension === '.fis' ? formatFis(MANUAL_SYSTEM) : template()]);
  print(args, { file }, () => [
    `Wrote ${file}. Edit it, try it with "mtui sim ${file}", and then "mtui run ${file}".`,
  ]);
}
