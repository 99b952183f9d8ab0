export * from './cuts/block-matching';
export * from './cuts/cells';
export * from './cuts/differences';
