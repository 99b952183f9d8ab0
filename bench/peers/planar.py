"""Finds an image in each frame independently with OpenCV: features, ratio test, RANSAC homography, then a planar pose."""

import cv2
import numpy as np

MIN_INLIERS = 12
METHODS = {
    "ORB": lambda: (cv2.ORB_create(2000), cv2.BFMatcher(cv2.NORM_HAMMING)),
    "SIFT": lambda: (cv2.SIFT_create(), cv2.FlannBasedMatcher()),
}


def track(method, image_path, frames_path, optics):
    """For each frame, the outer corners and world_T_camera of an image one unit wide, or None."""
    detector, matcher = METHODS[method]()
    width, height, focal = optics["width"], optics["height"], optics["focalLength"]
    camera = np.array([[focal, 0, (width - 1) / 2], [0, focal, (height - 1) / 2], [0, 0, 1]], float)
    distortion = np.array([optics["distortion"], 0, 0, 0], float)

    image = cv2.imread(image_path, cv2.IMREAD_GRAYSCALE)
    rows, columns = image.shape
    keypoints, descriptors = detector.detectAndCompute(image, None)
    matcher.add([descriptors])
    points = (cv2.KeyPoint_convert(keypoints) - [(columns - 1) / 2, (rows - 1) / 2]) * [1, -1] / columns
    outline = np.array([[[-1, 1], [1, 1], [1, -1], [-1, -1]]]) * [0.5, rows / columns / 2]

    def locate_target(frame):
        frame_keypoints, frame_descriptors = detector.detectAndCompute(frame, None)
        if len(frame_keypoints) < MIN_INLIERS:
            return None
        pairs = matcher.knnMatch(frame_descriptors, k=2)
        matches = [best for best, second in pairs if best.distance < 0.8 * second.distance]
        if len(matches) < MIN_INLIERS:
            return None
        plane = points[[match.trainIdx for match in matches]]
        pixels = np.array([[frame_keypoints[match.queryIdx].pt] for match in matches])
        rays = cv2.undistortPoints(pixels, camera, distortion)[:, 0]
        homography, mask = cv2.findHomography(plane, rays, cv2.RANSAC, 3 / focal)
        if homography is None or mask.sum() < MIN_INLIERS:
            return None
        inliers = mask.ravel() > 0
        pose = solve_planar_pose(plane[inliers], rays[inliers])
        corner_rays = cv2.convertPointsToHomogeneous(cv2.perspectiveTransform(outline, homography))
        corners = cv2.projectPoints(corner_rays, np.zeros(3), np.zeros(3), camera, distortion)[0][:, 0]
        return {"corners": corners, "pose": pose} if np.isfinite(pose).all() and np.isfinite(corners).all() else None

    return [locate_target(frame) for frame in np.fromfile(frames_path, np.uint8).reshape(-1, height, width)]


def solve_planar_pose(plane, rays):
    """Column-major, for a camera that looks down -z with y up."""
    points = np.c_[plane, np.zeros(len(plane))]
    _, rotation, translation = cv2.solvePnP(points, rays, np.eye(3), None, flags=cv2.SOLVEPNP_ITERATIVE)
    world_R_flipped = cv2.Rodrigues(rotation)[0].T
    pose = np.eye(4)
    pose[:3, :3] = world_R_flipped @ np.diag([1, -1, -1])
    pose[:3, 3] = -world_R_flipped @ translation.ravel()
    return pose.T.ravel()
