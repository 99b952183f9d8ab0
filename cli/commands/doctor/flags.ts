import { Command } from 'commander';

export const doctorCommand = new Command('doctor')
  .description('report the ffmpeg in use, its capabilities, and the cameras')
  .option('--install', "first download a current ffmpeg (ffmpeg-static's binary) for this user");
