"""Plain monocular odometry with OpenCV: optical flow, an essential matrix to start, then PnP and triangulation."""

import cv2
import numpy as np

TARGET_POINT_COUNT = 1000
MIN_INLIERS = 12
MIN_PARALLAX = np.radians(1.0)
FLOW = {"winSize": (21, 21), "maxLevel": 4}


class Odometry:
    """One map. Poses are 3x4 camera_T_world. A point's position is NaN until it is triangulated."""

    def __init__(self, matrix, image):
        self.matrix = matrix
        self.image = image
        self.poses = [np.eye(3, 4)]
        self.pixels = np.empty((0, 2), np.float32)
        self.first_pixels = np.empty((0, 2), np.float32)
        self.first_poses = np.empty(0, int)
        self.positions = np.empty((0, 3))
        self.add_corners()

    @property
    def started(self):
        return len(self.poses) > 1

    def process_frame(self, image):
        """Returns False when the map is lost."""
        self.track_points(image)
        if len(self.pixels) < 4 * MIN_INLIERS:
            return False
        pose = self.estimate_pose() if self.started else self.initialize_map()
        if pose is None:
            return not self.started
        self.poses.append(pose)
        self.triangulate()
        self.add_corners()
        return True

    def filter_points(self, keep_mask):
        for name in ("pixels", "first_pixels", "first_poses", "positions"):
            setattr(self, name, getattr(self, name)[keep_mask])

    def track_points(self, image):
        if len(self.pixels) > 0:
            forward, found, _ = cv2.calcOpticalFlowPyrLK(self.image, image, self.pixels, None, **FLOW)
            backward, _, _ = cv2.calcOpticalFlowPyrLK(image, self.image, forward, None, **FLOW)
            is_consistent = np.linalg.norm(backward - self.pixels, axis=1) < 1
            self.pixels = forward
            self.filter_points((found.ravel() == 1) & is_consistent)
        self.image = image

    def initialize_map(self):
        essential, mask = cv2.findEssentialMat(self.first_pixels, self.pixels, self.matrix, cv2.RANSAC, 0.999, 1.0)
        if essential is None:
            return None
        # recoverPose counts only points within 50 baselines, so this waits for parallax.
        near_count, rotation, translation, _ = cv2.recoverPose(
            essential[:3], self.first_pixels, self.pixels, self.matrix, mask=mask
        )
        return np.hstack([rotation, translation]) if near_count > len(self.pixels) / 2 else None

    def estimate_pose(self):
        triangulated = np.flatnonzero(~np.isnan(self.positions[:, 0]))
        if len(triangulated) < MIN_INLIERS:
            return None
        found, rotation, translation, inliers = cv2.solvePnPRansac(
            self.positions[triangulated], self.pixels[triangulated], self.matrix, None, reprojectionError=2, iterationsCount=200
        )
        if not found or len(inliers) < MIN_INLIERS:
            return None
        keep_mask = np.isnan(self.positions[:, 0])
        keep_mask[triangulated[inliers.ravel()]] = True
        self.filter_points(keep_mask)
        return np.hstack([cv2.Rodrigues(rotation)[0], translation])

    def triangulate(self):
        pose = self.poses[-1]
        pending = np.isnan(self.positions[:, 0])
        for first in np.unique(self.first_poses[pending]):
            group = np.flatnonzero(pending & (self.first_poses == first))
            views = [(self.poses[first], self.first_pixels[group]), (pose, self.pixels[group])]
            points = cv2.triangulatePoints(*[self.matrix @ view for view, _ in views], *[pixels.T for _, pixels in views])
            points = points / points[3]
            rays = [points[:3] + view[:, :3].T @ view[:, 3:] for view, _ in views]
            cosines = (rays[0] * rays[1]).sum(0) / np.linalg.norm(rays[0], axis=0) / np.linalg.norm(rays[1], axis=0)
            good = (cosines < np.cos(MIN_PARALLAX)) & ((pose @ points)[2] > 0)
            self.positions[group[good]] = points[:3, good].T

    def add_corners(self):
        mask = np.full(self.image.shape, 255, np.uint8)
        for x, y in self.pixels:
            cv2.circle(mask, (int(x), int(y)), 10, 0, -1)
        missing = TARGET_POINT_COUNT - len(self.pixels)
        corners = cv2.goodFeaturesToTrack(self.image, missing, 0.01, 10, mask=mask) if missing > 0 else None
        if corners is None:
            return
        corners = corners.reshape(-1, 2)
        self.pixels = np.vstack([self.pixels, corners])
        self.first_pixels = np.vstack([self.first_pixels, corners])
        self.first_poses = np.append(self.first_poses, np.full(len(corners), len(self.poses) - 1))
        self.positions = np.vstack([self.positions, np.full((len(corners), 3), np.nan)])


def track(path, width, height, fx, fy, cx, cy):
    """For each grey frame in a file, its map's number and its column-major camera_T_world, or None."""
    matrix = np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1.0]])
    odometry, number, results = None, -1, []
    for image in np.fromfile(path, np.uint8).reshape(-1, height, width):
        if odometry is None or not odometry.process_frame(image):
            odometry, number = Odometry(matrix, image), number + 1
        pose = np.vstack([odometry.poses[-1], [0, 0, 0, 1]]).T.ravel() if odometry.started else None
        results.append({"map": number, "pose": pose})
    return results
